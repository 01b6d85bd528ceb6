import { monitorEventLoopDelay } from 'node:perf_hooks'
import type { RuntimeSample } from '@kickscope/kit/protocol'
import { toThreeDecimals } from '../../util/values'
import { clock, nextTurn, timers, type Timer } from '../../util/timers'

/** A block is measured up to this much too short. A shorter period would wake an idle process more often. */
const PROBE_MS = 30

export interface LoopDelay {
  /**
   * Calls back once an overdue probe has run. Node runs all due timers together, so after a block the
   * sampler's timer may run before the probe that would record the block.
   */
  afterProbe(run: (lateMs: number) => void): void
  /**
   * Returns the delays since the last call. `lateMs` is the value that `afterProbe` passed to its callback.
   */
  take(lateMs: number): RuntimeSample['eventLoop']
  /** A paused probe does not wake the process, and does not see blocks. */
  pause(): void
  wake(): void
  stop(): void
}

/**
 * Measures event-loop delay. Node's monitor costs half as much as a JavaScript timer, but after a reset it
 * skips one probe, and misses any block in it. Two timers cover that gap: one just before the reset, and one
 * after it.
 */
export function watchLoopDelay(intervalMs: number): LoopDelay {
  const resolution = Math.min(PROBE_MS, Math.floor(intervalMs / 2))
  const monitor = monitorEventLoopDelay({ resolution })
  let gapTimer: Timer | undefined
  let stopped = false
  let paused = false
  let sampleTimer: Timer | undefined
  let gapLateMs = 0

  function coverSkippedProbe(): void {
    const due = clock() + resolution
    gapLateMs = 0
    timers.cancel(gapTimer)
    gapTimer = timers.after(resolution, () => (gapLateMs = clock() - due))
  }

  monitor.enable()
  coverSkippedProbe()

  return {
    pause() {
      paused = true
      monitor.disable()
      timers.cancel(gapTimer)
    },

    wake() {
      if (!paused) return
      paused = false
      monitor.reset()
      monitor.enable()
      coverSkippedProbe()
    },

    afterProbe(run) {
      if (paused) return run(0)
      nextTurn().then(() => {
        if (stopped) return
        const due = clock() + 1
        sampleTimer = timers.after(1, () => run(clock() - due))
      })
    },

    take(lateMs) {
      const { count } = monitor
      const timerLateMs = Math.max(lateMs, gapLateMs)
      function delay(percent: number): number {
        const probed = count > 0 ? monitor.percentile(percent) / 1e6 - resolution : 0
        const isHighest = Math.ceil((percent * (count + 1)) / 100) > count
        return toThreeDecimals(Math.max(0, probed, isHighest ? timerLateMs : 0))
      }
      const delays = { p50: delay(50), p95: delay(95), p99: delay(99), max: delay(100) }
      // A reset is slow, and a paused probe leaves nothing to clear.
      if (count > 0 || !paused) monitor.reset()
      gapLateMs = 0
      if (!paused) coverSkippedProbe()
      return delays
    },
    stop() {
      monitor.disable()
      stopped = true
      timers.cancel(sampleTimer)
      timers.cancel(gapTimer)
    },
  }
}
