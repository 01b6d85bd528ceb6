const COALESCE_MS = 100
const IDLE_MS = 1000

export interface Pulse {
  /** Asks for a beat within 100 ms. Cheap enough for the request path. */
  soon(): void
  start(): void
  stop(): void
}

/** Beats every second, since uptime and the health window move on their own. Holds no process open. */
export function createPulse(beat: () => void): Pulse {
  let idle: NodeJS.Timeout | undefined
  let pending: NodeJS.Timeout | undefined

  function fire(): void {
    pending = undefined
    beat()
  }

  return {
    soon() {
      if (pending === undefined && idle !== undefined) pending = setTimeout(fire, COALESCE_MS).unref()
    },
    start() {
      idle ??= setInterval(beat, IDLE_MS).unref()
    },
    stop() {
      clearInterval(idle)
      clearTimeout(pending)
      idle = pending = undefined
    },
  }
}
