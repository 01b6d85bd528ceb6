import { AsyncLocalStorage } from 'node:async_hooks'
import { types } from 'node:util'
import type { RecordingState } from '@kickscope/kit/protocol'
import type { Log } from '../../contracts/log'
import type { Recording, Tap, Trace } from '../../contracts/tap'
import type { Redactor } from '../../redaction/redactor'
import { disposeAll, type Dispose } from '../../util/dispose'
import { watchFailure } from '../../util/watch-failure'
import { createTrace } from './trace'
import { clock } from '../../util/timers'
import type { Entry } from './request-log'

/** Long enough for a page to reload, or to poll. */
const UNWATCHED_MS = 10_000

export interface Scope {
  entry: Entry
  trace: Trace | undefined
}

export interface Recorder extends Recording {
  state(): RecordingState
  /** While it is off, nothing is installed. */
  set(on: boolean): void
  noteViewer(): void
  /** Call every second or so. */
  stopIfUnwatched(): void
  /** From now on, work knows its request also while recording is off. */
  follow(): void
  /** Turns off all. */
  stop(): void
  /** For a request or an operation that begins; `undefined` while nothing needs one. It has a trace while recording. */
  createScope(entry: Entry): Scope | undefined
  /** Of the work that is running. */
  scope(): Scope | undefined
  /** Makes the rest of this request's work part of a scope. */
  enter(scope: Scope): void
  within<T>(scope: Scope, work: () => T): T
  span<T>(name: string, run: () => T): T
}

interface RecorderOptions {
  pinned: boolean
  taps: Tap[]
  redactor: Redactor
  log: Log
}

export function createRecorder({ pinned, taps, redactor, log }: RecorderOptions): Recorder {
  const storage = new AsyncLocalStorage<Scope>()
  let uninstall: Dispose | undefined
  let watchedAt = 0
  let following = false
  const current = (): Trace | undefined => uninstall && storage.getStore()?.trace
  const noteViewer = (): void => void (watchedAt = clock())
  const recording: Recording = {
    isOn: () => uninstall !== undefined,
    current,
    safely:
      (run) =>
      (...args) => {
        try {
          run(...args)
        } catch (error) {
          log.failure('Something could not be recorded', error)
        }
      },
  }

  function set(on: boolean): void {
    noteViewer()
    if (on) return void (uninstall ??= disposeAll(...taps.map((tap) => tap(recording))))
    uninstall?.()
    uninstall = undefined
    if (!following) storage.disable()
  }

  function span<T>(name: string, run: () => T): T {
    const end = current()?.begin(
      /^(select|insert|update|delete) /i.test(name) ? 'query' : 'span',
      String(name),
    )
    if (!end) return run()
    const result = watchFailure(run, (error) => end({ error }))
    if (types.isPromise(result)) return result.finally(end) as T
    end()
    return result
  }

  return {
    ...recording,
    state: () => ({ recording: uninstall !== undefined, pinned }),
    set,
    noteViewer,
    stopIfUnwatched() {
      if (uninstall && !pinned && clock() - watchedAt > UNWATCHED_MS) set(false)
    },
    follow: () => void (following = true),
    stop() {
      following = false
      set(false)
    },
    createScope: (entry) =>
      uninstall || following ? { entry, trace: uninstall && createTrace(entry.start, redactor) } : undefined,
    scope: () => storage.getStore(),
    enter: (scope) => storage.enterWith(scope),
    within: (scope, work) => (uninstall || following ? storage.run(scope, work) : work()),
    span,
  }
}
