import { binOf, summarize } from '../../stats/sketch'
import { countRequest, createRouteStats, type RouteStats } from '../../stats/route-stats'
import { createTimeline, type Timeline } from './timeline'
import type { Totals } from '../../stats/totals'
import { lazy } from '../../util/lazy'
import { OVERFLOW_KEY } from '../../util/route-key'
import { clock, epochNow } from '../../util/timers'

/** Routes past this many share one key. */
export const MAX_ROUTE_KEYS = 10_000

/** The requests of this instance. */
export interface Traffic extends Totals {
  timeline: Omit<Timeline, 'record' | 'recordLatency'>
  /** `now` is `clock()` at the request's end. */
  record(key: string, status: number, ms: number, streaming: boolean, now: number): void
  /** When the first request began, in epoch milliseconds. */
  firstRequestAt(): number | undefined
}

/** `beforeRead` is the moment to record what has been held back. */
export function createTraffic(options: { windowSeconds: number; beforeRead(): void }): Traffic {
  const { windowSeconds, beforeRead } = options
  const origin = clock()
  const startedAt = Date.now()
  const startTime = lazy(() => new Date(startedAt).toISOString())
  const timeline = createTimeline({ origin, windowSeconds })
  const routes = new Map<string, RouteStats>()
  let firstRequestAt: number | undefined
  let requestCount = 0
  let errorCount = 0
  let clientErrorCount = 0

  function addRoute(wanted: string): RouteStats {
    const key = routes.size < MAX_ROUTE_KEYS ? wanted : OVERFLOW_KEY
    const route = routes.get(key) ?? createRouteStats()
    routes.set(key, route)
    return route
  }

  const reader =
    <Args extends unknown[], Result>(read: (...args: Args) => Result) =>
    (...args: Args): Result => {
      beforeRead()
      return read(...args)
    }

  return {
    timeline: {
      since: reader(timeline.since),
      recent: reader(timeline.recent),
      overallSketch: reader(timeline.overallSketch),
    },
    firstRequestAt: reader(() => firstRequestAt),
    routes: reader(() => routes),

    record(key, status, ms, streaming, now) {
      const route = routes.get(key) ?? addRoute(key)
      firstRequestAt ??= epochNow() - (clock() - now) - ms
      route.changedAtCount = ++requestCount
      const bin = binOf(route.sketch, ms)
      countRequest(route, status, ms, streaming, bin)
      if (status >= 500) errorCount++
      else if (status >= 400) clientErrorCount++
      timeline.record(status, now)
      if (!streaming) timeline.recordLatency(ms, bin)
    },

    counters: reader(() => ({
      requestCount,
      errorCount,
      clientErrorCount,
      errorRate: requestCount === 0 ? 0 : errorCount / requestCount,
      uptimeSeconds: Math.floor((clock() - origin) / 1000),
      startedAt: startTime(),
    })),

    overallLatency: reader(() => {
      const sketch = timeline.overallSketch()
      return sketch.count > 0 ? summarize(sketch) : undefined
    }),
  }
}
