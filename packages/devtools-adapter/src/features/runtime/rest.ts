import { performance } from 'node:perf_hooks'
import { clock } from '../../util/timers'
import type { LoopDelay } from './loop-delay'

const REST_AFTER_MS = 5000
/** Work that came unannounced, as from a timer of the app's, is likely to come again. */
const WARY_MS = 10 * 60_000
/** A loop that was active for less than this between two samples has had no block that the probe would show. */
const QUIET_MS = 30
/** V8 collects up to this often when a process has gone idle, and that work does not come again. */
const TIDYING_COLLECTIONS = 3

/** Lets the event-loop probe rest while the process does nothing and nobody looks. */
export interface Rest {
  /** Call ahead of the app's work, and for a look. Cheap enough for the request path. */
  wake(): void
  /** Call for a full collection, before the sample that it falls in. */
  noteCollection(): void
  /** Call at each sample. True if the probe has rested through work that may have held a block. */
  hasMissed(): boolean
}

export function createRest(probe: Pick<LoopDelay, 'rest' | 'wake'>): Rest {
  const active = (): number => performance.eventLoopUtilization().active
  let [activeBefore, awakeUntil] = [active(), clock() + REST_AFTER_MS]
  let [resting, wanted, missed, collected] = [false, false, false, false]
  let tidiedAt: number[] = []

  function isTidying(): boolean {
    tidiedAt = tidiedAt.filter((at) => clock() - at < WARY_MS)
    if (!collected || tidiedAt.length >= TIDYING_COLLECTIONS) return false
    tidiedAt.push(clock())
    return true
  }

  function rouse(): void {
    missed = active() - activeBefore > QUIET_MS
    if (missed && !isTidying()) awakeUntil = clock() + WARY_MS
    resting = false
    probe.wake()
  }

  return {
    wake() {
      wanted = true
      if (resting) rouse()
    },
    noteCollection: () => void (collected = true),
    hasMissed() {
      const wasBusy = active() - activeBefore > QUIET_MS
      if (resting && wasBusy) rouse()
      if (wanted || wasBusy) awakeUntil = Math.max(awakeUntil, clock() + REST_AFTER_MS)
      const result = missed
      ;[activeBefore, wanted, missed, collected] = [active(), false, false, false]
      if (!resting && clock() > awakeUntil) {
        resting = true
        probe.rest()
      }
      return result
    },
  }
}
