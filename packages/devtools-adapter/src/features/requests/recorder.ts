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

/** Long enough for a page to reload, or to poll. */
const UNWATCHED_MS = 10_000

export interface Recorder extends Recording {
  state(): RecordingState
  /** While it is off, nothing is installed. */
  set(on: boolean): void
  noteViewer(): void
  /** Call every second or so. */
  stopIfUnwatched(): void
  /** Makes the rest of this request's work part of a new trace; `undefined` while off. */
  enter(start: number): Trace | undefined
  span<T>(name: string, run: () => T): T
}

interface RecorderOptions {
  pinned: boolean
  taps: Tap[]
  redactor: Redactor
  log: Log
}

export function createRecorder({ pinned, taps, redactor, log }: RecorderOptions): Recorder {
  const storage = new AsyncLocalStorage<Trace>()
  let uninstall: Dispose | undefined
  let watchedAt = 0
  const current = (): Trace | undefined => uninstall && storage.getStore()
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
    storage.disable()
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
    enter(start) {
      if (!uninstall) return undefined
      const trace = createTrace(start, redactor)
      storage.enterWith(trace)
      return trace
    },
    span,
  }
}
