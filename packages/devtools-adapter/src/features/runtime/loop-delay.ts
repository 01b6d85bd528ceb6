import { monitorEventLoopDelay } from 'node:perf_hooks'
import type { RuntimeSample } from '@kickscope/kit/protocol'
import { toThreeDecimals } from '../../util/values'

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
  stop(): void
}

/**
 * Node's monitor probes at half the cost of a timer of ours, but after a reset it skips one probe and
 * with it any block. Two timers stand in for that probe: one just before the reset, and one after it.
 */
export function watchLoopDelay(intervalMs: number): LoopDelay {
  const resolution = Math.min(PROBE_MS, Math.floor(intervalMs / 2))
  const monitor = monitorEventLoopDelay({ resolution })
  let standIn: NodeJS.Timeout | undefined
  let turn: NodeJS.Immediate | undefined
  let waiting: NodeJS.Timeout | undefined
  let standInLateMs = 0

  function coverSkippedProbe(): void {
    const due = performance.now() + resolution
    standInLateMs = 0
    clearTimeout(standIn)
    standIn = setTimeout(() => (standInLateMs = performance.now() - due), resolution).unref()
  }

  monitor.enable()
  coverSkippedProbe()

  return {
    afterProbe(run) {
      turn = setImmediate(() => {
        const due = performance.now() + 1
        waiting = setTimeout(() => run(performance.now() - due), 1).unref()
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
      coverSkippedProbe()
      return delays
    },
    stop() {
      monitor.disable()
      clearImmediate(turn)
      clearTimeout(waiting)
      clearTimeout(standIn)
    },
  }
}
