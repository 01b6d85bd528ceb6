import type { NoLocalsReason } from '@kickscope/kit/protocol'
import type { Feature } from '../../contracts/feature'
import type { Core } from '../../core'
import { isFailure } from '../../core/activity'
import type { EndedActivity } from '../../core/model'
import { timelineOf } from '../../core/spans'
import type { Redactor } from '../../redaction/redactor'
import { noteThrownValues } from '../../reflection/thrown-values'
import { disposeAll, type Dispose } from '../../util/dispose'
import type { Log } from '../../util/log'
import { clock, nextTurn, timers, type Timer } from '../../util/timers'
import * as debuggerSession from './capture'

/** V8's debugger slows all of the app's code, so it is on only for this long after a failure. */
const ON_FOR_MS = 10 * 60_000
/** Each throw takes about half a millisecond more. Above this many in a second, capturing stops for a while. */
const MAX_THROWS = 100
const REST_MS = 30_000
/** Turning the debugger on pauses the app, so it waits this long, and up to five times while requests are running. */
const START_DELAY_MS = 200
const MAX_DELAYS = 5

interface LocalsOptions {
  enabled: boolean
  core: Pick<Core, 'events' | 'recording' | 'running' | 'tracer'>
  redactor: Redactor
  log: Log
}

const hasRealDebugger = (): boolean => process.getBuiltinModule('node:inspector').url() !== undefined

/** This feature captures the values of variables at a throw, from the app's first failure on. */
export function localsFeature({
  enabled,
  core: { events, recording, running, tracer },
  redactor,
  log,
}: LocalsOptions): Feature {
  let stopCapture: Dispose | undefined
  let startTimer: Timer | undefined
  let isPossible = enabled && process.features.inspector
  let failedAt = 0
  let restsUntil = 0
  let throws = 0
  let countingSince = 0

  function stop(): void {
    timers.cancel(startTimer)
    startTimer = undefined
    stopCapture?.()
    stopCapture = undefined
  }

  function onFailure(error: unknown): void {
    isPossible = false
    log.failure('Values at a throw are not captured', error)
    nextTurn().then(stop)
  }

  function onThrow(): boolean {
    if (clock() - countingSince > 1000) {
      countingSince = clock()
      throws = 0
    }
    const isTooOften = ++throws > MAX_THROWS
    if (isTooOften) restsUntil = clock() + REST_MS
    // The app may throw in a loop that never yields, so this cannot wait for a tick.
    if (isTooOften || hasRealDebugger()) stop()
    return stopCapture !== undefined && timelineOf(tracer.current()) !== undefined
  }

  function startWhenIdle(delays: number): void {
    startTimer = timers.after(START_DELAY_MS, () => {
      if (delays < MAX_DELAYS && running.count() > 0) return startWhenIdle(delays + 1)
      startTimer = undefined
      try {
        if (hasRealDebugger()) return
        events.ownPause.emit()
        stopCapture = debuggerSession.startCapture({ onThrow, redactor, onFailure })
      } catch (error) {
        onFailure(error)
      }
    })
  }

  function start(): NoLocalsReason {
    if (hasRealDebugger()) return 'debugger'
    if (clock() < restsUntil) return 'many-throws'
    if (!startTimer) startWhenIdle(1)
    return 'first-failure'
  }

  function onActivities(batch: EndedActivity[]): void {
    if (!isPossible || !recording.isOn()) return
    const errors = batch.filter(isFailure).flatMap(({ thrown, loggedError }) => thrown ?? loggedError ?? [])
    if (errors.length === 0) return
    failedAt = clock()
    const reason = stopCapture ? undefined : start()
    for (const error of errors) noteThrownValues(error, reason)
  }

  return {
    onTick() {
      if (stopCapture && (clock() - failedAt > ON_FOR_MS || hasRealDebugger())) stop()
    },
    start: () =>
      disposeAll(
        events.activities.subscribe(onActivities),
        events.recording.subscribe((isOn) => isOn || stop()),
        stop,
      ),
  }
}
