import { timers, type Timer } from './timers'

const COALESCE_MS = 100
const IDLE_MS = 1000

export interface Ticker {
  /** Asks for a beat within 100 ms. Cheap enough for the request path. */
  soon(): void
  start(): void
  stop(): void
}

/** Beats every second, since uptime and the health window move on their own. Holds no process open. */
export function createTicker(beat: () => void): Ticker {
  let idle: Timer | undefined
  let pending: Timer | undefined

  function fire(): void {
    pending = undefined
    beat()
  }

  return {
    soon() {
      if (pending === undefined && idle !== undefined) pending = timers.after(COALESCE_MS, fire)
    },
    start() {
      idle ??= timers.every(IDLE_MS, beat)
    },
    stop() {
      timers.cancel(idle)
      timers.cancel(pending)
      idle = pending = undefined
    },
  }
}
