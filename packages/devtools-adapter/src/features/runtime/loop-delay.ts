import { monitorEventLoopDelay } from 'node:perf_hooks'
import type { RuntimeSample } from '@kickscope/kit/protocol'
import { toThreeDecimals } from '../../util/values'
import { clock, nextTurn, timers, type Timer } from '../../util/timers'

/** A block reads up to this much too short. Each probe wakes an idle process, which is what idling costs. */
const PROBE_MS = 30

export interface LoopDelay {
  /**
   * Calls back once a probe that is overdue has run. Node runs all due timers in one go, so one that
   * follows a block can be ahead of the probe that would record it.
   */
  afterProbe(run: (lateMs: number) => void): void
  /** The delays since the last call. `lateMs` is what `afterProbe` gave. */
  take(lateMs: number): RuntimeSample['eventLoop']
  /** A probe at rest wakes no process, and sees no block. */
  rest(): void
  wake(): void
  stop(): void
}

/**
 * Node's monitor probes at half the cost of a timer of ours, but after a reset it skips one probe and
 * with it any block. Two timers stand in for that probe: one just before the reset, and one after it.
 */
export function watchLoopDelay(intervalMs: number): LoopDelay {
  const resolution = Math.min(PROBE_MS, Math.floor(intervalMs / 2))
  const monitor = monitorEventLoopDelay({ resolution })
  let standIn: Timer | undefined
  let stopped = false
  let resting = false
  let waiting: Timer | undefined
  let standInLateMs = 0

  function coverSkippedProbe(): void {
    const due = clock() + resolution
    standInLateMs = 0
    timers.cancel(standIn)
    standIn = timers.after(resolution, () => (standInLateMs = clock() - due))
  }

  monitor.enable()
  coverSkippedProbe()

  return {
    rest() {
      resting = true
      monitor.disable()
      timers.cancel(standIn)
    },

    wake() {
      if (!resting) return
      resting = false
      monitor.reset()
      monitor.enable()
      coverSkippedProbe()
    },

    afterProbe(run) {
      if (resting) return run(0)
      void nextTurn().then(() => {
        if (stopped) return
        const due = clock() + 1
        waiting = timers.after(1, () => run(clock() - due))
      })
    },

    take(lateMs) {
      const { count } = monitor
      const own = Math.max(lateMs, standInLateMs)
      function delay(percent: number): number {
        const probed = count > 0 ? monitor.percentile(percent) / 1e6 - resolution : 0
        const isHighest = Math.ceil((percent * (count + 1)) / 100) > count
        return toThreeDecimals(Math.max(0, probed, isHighest ? own : 0))
      }
      const delays = { p50: delay(50), p95: delay(95), p99: delay(99), max: delay(100) }
      monitor.reset()
      standInLateMs = 0
      if (!resting) coverSkippedProbe()
      return delays
    },
    stop() {
      monitor.disable()
      stopped = true
      timers.cancel(waiting)
      timers.cancel(standIn)
    },
  }
}
