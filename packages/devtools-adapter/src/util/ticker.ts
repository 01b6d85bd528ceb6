import { timers, type Timer } from './timers'

const COALESCE_MS = 100
const IDLE_MS = 1000

export interface Ticker {
  /** Schedules a tick within 100 ms. It is cheap enough to call on every request. */
  soon(): void
  start(onTick: () => void): void
  stop(): void
}

/** Ticks every second even when idle, since uptime and the health window change with time alone. */
export function createTicker(): Ticker {
  let onTick: (() => void) | undefined
  let idle: Timer | undefined
  let pending: Timer | undefined

  function fire(): void {
    pending = undefined
    onTick?.()
  }

  return {
    soon() {
      if (pending === undefined && idle !== undefined) pending = timers.after(COALESCE_MS, fire)
    },
    start(listener) {
      onTick = listener
      idle ??= timers.every(IDLE_MS, onTick)
    },
    stop() {
      timers.cancel(idle)
      timers.cancel(pending)
      idle = pending = undefined
    },
  }
}
