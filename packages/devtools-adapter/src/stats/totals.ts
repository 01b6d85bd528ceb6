import type { Counters, FleetStatus, LatencySummary, RouteLatencyMap } from '@kickscope/kit/protocol'
import { summaryOf, type RouteStats } from './route-stats'

/** Holds the cumulative request stats of this instance, or of its whole fleet. */
export interface Totals {
  counters(): Counters
  routes(): ReadonlyMap<string, RouteStats>
  overallLatency(): LatencySummary | undefined
}

export interface TotalsReading {
  /**
   * This is a different object whenever counting did not continue from the last reading, as when Redis fails.
   */
  totals: Totals
  /** This is absent without the `fleet` option. */
  fleet?: FleetStatus
}

export interface TotalsReader {
  /** Reads the current totals. It never rejects. */
  read(): Promise<TotalsReading>
  /** Returns the latest reading without waiting. */
  latest(): TotalsReading
}

/**
 * Summarises each route. With `afterCount`, only routes that changed since `requestCount` had that value are
 * included.
 */
export function routeLatencyOf(totals: Totals, afterCount = 0): RouteLatencyMap {
  const map: RouteLatencyMap = {}
  for (const [key, route] of totals.routes())
    if (route.changedAtCount > afterCount) map[key] = summaryOf(route)
  return map
}
