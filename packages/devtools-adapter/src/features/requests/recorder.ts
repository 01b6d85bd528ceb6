import { AsyncLocalStorage } from 'node:async_hooks'
import { types } from 'node:util'
import type { Log } from '../../contracts/log'
import type { Settings } from '../../contracts/settings'
import { REPEATS, type Query, type Recording, type Sinks, type Tap, type Trace } from '../../contracts/tap'
import type { Redactor } from '../../redaction/redactor'
import { callSite } from '../../reflection/call-site'
import type { Dispose } from '../../util/dispose'
import { timers } from '../../util/timers'
import { watchFailure } from '../../util/watch-failure'
import { createEntry, type Entry } from './request-log'
import { createSwitch, type Switch } from './switch'
import { createTrace, endedTrace } from './trace'
import type { ServerResponse } from 'node:http'

const RUNNING_AFTER_MS = 1000
const ENDED: Entry = { ...createEntry(0, '', '', 0), ended: true }

export interface Scope {
  entry: Entry
  trace: Trace | undefined
  /** Of a request that is under way. */
  res?: ServerResponse
}

export interface Recorder extends Recording {
  /** While it is off, nothing is installed. */
  switch: Switch
  /** Changes whenever recording stops, which cuts the timelines that are under way. */
  spell(): number
  drivers(): string[]
  /** Takes the one listener for each query as it begins. */
  onQuery(listener: (query: Query) => void): void
  /** Takes what to undo when recording stops. */
  untilOff(undo: Dispose): void
  /** From now on, work knows its request also while recording is off. */
  follow(): void
  /** Turns off all. */
  stop(): void
  /** For a request or an operation that begins; `undefined` while nothing needs one. It has a trace while recording. */
  createScope(entry: Entry): Scope | undefined
  /** A timer or a promise of the app's may hold a scope for long, so one that has ended keeps only its id and target. */
  release(scope: Scope): void
  /** Of the work that is running. */
  scope(): Scope | undefined
  /** Makes the rest of this request's work part of a scope. */
  enter(scope: Scope): void
  within<T>(scope: Scope | undefined, work: () => T): T
  span<T>(name: string, run: () => T): T
}

interface RecorderOptions {
  settings: Pick<Settings, 'record'>
  taps: Tap[]
  sinks: Sinks
  idOf(number: number): string
  onArrival(): void
  redactor: Redactor
  log: Log
}

export function createRecorder({
  settings,
  taps,
  sinks,
  idOf,
  onArrival,
  redactor,
  log,
}: RecorderOptions): Recorder {
  const storage = new AsyncLocalStorage<Scope | undefined>()
  const drivers = new Set<string>()
  /** Set while recording. */
  let undo: Dispose[] | undefined
  let whenRunning: (() => void)[] = []
  let following = false
  let logging = false
  let spell = 0
  let onQuery: ((query: Query) => void) | undefined

  const current = (): Trace | undefined => undo && storage.getStore()?.trace
  const within: Recorder['within'] = (scope, work) => (undo || following ? storage.run(scope, work) : work())
  const safely: Recording['safely'] =
    (run) =>
    (...args) => {
      try {
        return run(...args)
      } catch (error) {
        return void log.failure('Something could not be recorded', error)
      }
    }
  const beginQuery = safely(sinks.query)
  const keepLine = safely((read: Parameters<Recording['log']>[0]) => {
    const [level, message, fields] = read() ?? []
    // One of Kickscope's own holds the token.
    if (level && !message?.includes('[kickscope] ')) sinks.log(level, message ?? '', fields, current())
  })

  const recording: Recording = {
    isOn: () => undo !== undefined,
    current,
    safely,
    found: (name) => void drivers.add(name),
    onceRunning: (listener) => void whenRunning.push(safely(listener)),
    outside: (work) => within(undefined, work),
    bind(fn) {
      const scope = storage.getStore()
      return function (...args) {
        return within(scope, () => fn.apply(this, args))
      }
    },
    query(query) {
      control.noteCall()
      onQuery?.(query)
      return safely((undo && beginQuery(query, current())) ?? (() => {}))
    },
    log(read, write) {
      if (logging || !undo) return write()
      logging = true
      try {
        control.noteCall()
        keepLine(read)
        return write()
      } finally {
        logging = false
      }
    },
  }

  const noteRunning = (): void => whenRunning.splice(0).forEach((listener) => listener())

  function apply(on: boolean): void {
    if (on === (undo !== undefined)) return
    if (on) {
      const timer = timers.after(RUNNING_AFTER_MS, noteRunning)
      undo = [() => timers.cancel(timer), ...taps.flatMap((tap) => safely(tap)(recording) ?? [])]
      return
    }
    undo?.reverse().forEach((stop) => safely(stop)())
    undo = undefined
    whenRunning = []
    spell++
    if (!following) storage.disable()
  }

  const control = createSwitch(settings.record, apply)

  function span<T>(name: string, run: () => T): T {
    const isQuery = /^(select|insert|update|delete) /i.test(name)
    const end = current()?.begin(isQuery ? 'query' : 'span', String(name), undefined, safely(callSite)())
    if (!end) return run()
    const outcome = isQuery ? { [REPEATS]: ['query' as const] } : {}
    const result = watchFailure(run, (error) => end({ ...outcome, error }))
    if (types.isPromise(result)) return result.finally(() => end(outcome)) as T
    end(outcome)
    return result
  }

  return {
    ...recording,
    switch: control,
    spell: () => spell,
    drivers: () => [...drivers].sort(),
    onQuery: (listener) => void (onQuery = safely(listener)),
    untilOff: (stop) => void undo?.push(stop),
    follow: () => void (following = true),
    stop() {
      following = false
      control.stop()
      storage.disable()
    },
    createScope(entry) {
      onArrival()
      control.noteArrival()
      if (!undo) return following ? { entry, trace: undefined } : undefined
      noteRunning()
      return {
        entry,
        res: undefined,
        trace: createTrace(entry.start, idOf.bind(undefined, entry.number), redactor, entry.url),
      }
    },
    release(scope) {
      if (scope.trace) scope.trace.target.key ??= scope.entry.key
      scope.entry = ENDED
      scope.res = undefined
      scope.trace &&= endedTrace(scope.trace)
    },
    scope: () => storage.getStore(),
    enter: (scope) => storage.enterWith(scope),
    within,
    span,
  }
}
