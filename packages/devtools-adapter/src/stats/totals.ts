import type { Counters, FleetStatus, LatencySummary, RouteLatencyMap } from '@kickscope/kit/protocol'
import { summaryOf, type RouteStats } from './route-stats'

/** Requests since a start: of this instance, or of its whole fleet. */
export interface Totals {
  counters(): Counters
  routes(): ReadonlyMap<string, RouteStats>
  overallLatency(): LatencySummary | undefined
}

export interface TotalsReading {
  /** Another object whenever counting has not simply gone on, as when Redis fails. */
  totals: Totals
  /** Absent without the `fleet` option. */
  fleet?: FleetStatus
}

/** Where totals come from. */
export interface TotalsReader {
  /** Never rejects. */
  read(): Promise<TotalsReading>
  /** The latest reading, with no wait. */
  latest(): TotalsReading
}

/** With `afterCount`, only routes that had a request since `requestCount` was that. */
export function routeLatencyOf(totals: Totals, afterCount = 0): RouteLatencyMap {
  const map: RouteLatencyMap = {}
  for (const [key, route] of totals.routes()) if (route.changedAt > afterCount) map[key] = summaryOf(route)
  return map
}
