import { performance } from 'node:perf_hooks'
import { clock } from '../../util/timers'
import type { LoopDelay } from './loop-delay'

const PAUSE_AFTER_MS = 5000
/** Unannounced work, such as an app's timer, is likely to recur, so the probe then stays on this long. */
const STAY_AWAKE_MS = 10 * 60_000
/** A loop that was active for less than this between two samples had no block that the probe would show. */
const QUIET_MS = 30
/** V8 runs up to this many collections when a process goes idle, and that work does not recur. */
const IDLE_COLLECTIONS = 3

/** Pauses the event-loop probe while the process is idle and no client is reading the samples. */
export interface IdlePause {
  /**
   * Call this before the app does work, and when a client reads. It is cheap enough to call on every request.
   */
  wake(): void
  /** Call this for each full collection, before the sample that covers it. */
  noteCollection(): void
  /**
   * Call this at each sample. Returns true if the probe was paused during work that may have blocked the
   * loop.
   */
  hasMissed(): boolean
}

export function createIdlePause(probe: Pick<LoopDelay, 'pause' | 'wake'>): IdlePause {
  const active = (): number => performance.eventLoopUtilization().active
  let activeBefore = active()
  let awakeUntil = clock() + PAUSE_AFTER_MS
  let paused = false
  let wasWoken = false
  let missed = false
  let collected = false
  let idleCollectionTimes: number[] = []

  function isIdleCollection(): boolean {
    idleCollectionTimes = idleCollectionTimes.filter((at) => clock() - at < STAY_AWAKE_MS)
    if (!collected || idleCollectionTimes.length >= IDLE_COLLECTIONS) return false
    idleCollectionTimes.push(clock())
    return true
  }

  function resume(): void {
    missed = active() - activeBefore > QUIET_MS
    if (missed && !isIdleCollection()) awakeUntil = clock() + STAY_AWAKE_MS
    paused = false
    probe.wake()
  }

  return {
    wake() {
      wasWoken = true
      if (paused) resume()
    },
    noteCollection() {
      collected = true
    },
    hasMissed() {
      const wasBusy = active() - activeBefore > QUIET_MS
      if (paused && wasBusy) resume()
      if (wasWoken || wasBusy) awakeUntil = Math.max(awakeUntil, clock() + PAUSE_AFTER_MS)
      const result = missed
      activeBefore = active()
      wasWoken = false
      missed = false
      collected = false
      if (!paused && clock() > awakeUntil) {
        paused = true
        probe.pause()
      }
      return result
    },
  }
}
