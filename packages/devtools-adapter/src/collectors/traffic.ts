import type { Counters, RouteLatency, RouteLatencyMap } from '@kickscope/kit/protocol'
import { createSketch, summarize, type Sketch } from './latency'
import { createTimeline, type Timeline } from './timeline'

/** Routes past this many share one key. */
export const MAX_ROUTE_KEYS = 10_000
export const OVERFLOW_KEY = 'ALL <truncated>'

interface RouteStats {
  sketch: Sketch
  serverErrors: number
  clientErrors: number
  streaming: boolean
  /** The request count at this route's latest request. */
  changedAt: number
  summary: RouteLatency | undefined
}

export interface Traffic {
  timeline: Omit<Timeline, 'record'>
  /** `now` is `performance.now()` at the request's end. */
  record(key: string, status: number, ms: number, streaming: boolean, now: number): void
  counters(): Counters
  /** When the first request began, in epoch milliseconds. */
  firstRequestAt(): number | undefined
  /** With `afterCount`, only routes that had a request since `requestCount` was that. */
  routeLatency(afterCount?: number): RouteLatencyMap
}

function summaryOf(route: RouteStats): RouteLatency {
  return (route.summary ??= {
    ...summarize(route.sketch),
    serverErrors: route.serverErrors,
    clientErrors: route.clientErrors,
    ...(route.streaming && { streaming: true }),
  })
}

/** `beforeRead` is the moment to record what has been held back. */
export function createTraffic(options: { windowSeconds: number; beforeRead(): void }): Traffic {
  const { windowSeconds, beforeRead } = options
  const origin = performance.now()
  const startedAt = new Date().toISOString()
  const timeline = createTimeline({ origin, windowSeconds })
  const routes = new Map<string, RouteStats>()
  let firstRequestAt: number | undefined
  let requestCount = 0
  let errorCount = 0
  let clientErrorCount = 0

  function addRoute(wanted: string): RouteStats {
    const key = routes.size < MAX_ROUTE_KEYS ? wanted : OVERFLOW_KEY
    const route = routes.get(key) ?? {
      sketch: createSketch(),
      serverErrors: 0,
      clientErrors: 0,
      streaming: false,
      changedAt: 0,
      summary: undefined,
    }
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
      recentErrorRate: reader(timeline.recentErrorRate),
      overallLatency: reader(timeline.overallLatency),
    },
    firstRequestAt: reader(() => firstRequestAt),

    record(key, status, ms, streaming, now) {
      const route = routes.get(key) ?? addRoute(key)
      firstRequestAt ??= Date.now() - (performance.now() - now) - ms
      route.changedAt = ++requestCount
      route.summary = undefined
      route.sketch.accept(ms)
      if (streaming) route.streaming = true
      if (status >= 500) {
        errorCount++
        route.serverErrors++
      } else if (status >= 400) {
        clientErrorCount++
        route.clientErrors++
      }
      timeline.record(status, streaming ? undefined : ms, now)
    },

    counters: reader(() => ({
      requestCount,
      errorCount,
      clientErrorCount,
      errorRate: requestCount === 0 ? 0 : errorCount / requestCount,
      uptimeSeconds: Math.floor((performance.now() - origin) / 1000),
      startedAt,
    })),

    routeLatency(afterCount = 0) {
      beforeRead()
      const map: RouteLatencyMap = {}
      for (const [key, route] of routes) if (route.changedAt > afterCount) map[key] = summaryOf(route)
      return map
    },
  }
}
