import type {
  Counters,
  FleetStatus,
  LatencySummary,
  MetricsResponse,
  RouteLatencyMap,
} from '@kickscope/kit/protocol'
import { summaryOf, type RouteStats } from './route-stats'
import { forEachSliced } from '../util/async'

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

/** Works the percentiles out in slices, so that what is then done with the reading is quick. */
export async function readTotals(from: {
  fleet?: { read(): Promise<TotalsReading> }
  traffic: Totals
}): Promise<TotalsReading> {
  const reading = (await from.fleet?.read()) ?? { totals: from.traffic }
  await forEachSliced(reading.totals.routes().values(), (route) => void summaryOf(route))
  return reading
}

/** With `afterCount`, only routes that had a request since `requestCount` was that. */
export function routeLatencyOf(totals: Totals, afterCount = 0): RouteLatencyMap {
  const map: RouteLatencyMap = {}
  for (const [key, route] of totals.routes()) if (route.changedAt > afterCount) map[key] = summaryOf(route)
  return map
}

export function toMetrics({ totals, fleet }: TotalsReading): MetricsResponse {
  const { requestCount, errorCount, clientErrorCount, ...rest } = totals.counters()
  return {
    requests: requestCount,
    serverErrors: errorCount,
    clientErrors: clientErrorCount,
    ...rest,
    routeLatency: routeLatencyOf(totals),
    latency: totals.overallLatency(),
    fleet,
  }
}
