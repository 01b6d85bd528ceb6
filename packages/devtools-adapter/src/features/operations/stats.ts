import type { OperationStats } from '@kickscope/kit/protocol'
import { splitRouteKey } from '../../util/route-key'
import type { CoreEvents } from '../../core/events'
import { countRequest, createRouteStats, errorsOf, type RouteStats } from '../../stats/route-stats'
import { summarize } from '../../stats/sketch'
import type { Totals } from '../../stats/totals'

/** Calls are counted under these two statuses as requests are, so that a fleet merges them the same way. */
export const OK = 200
const FAILED = 500

export function toStats(key: string, stats: RouteStats): OperationStats {
  const { method: kind, route: name } = splitRouteKey(key)
  return { kind, name, ...summarize(stats.sketch), errors: errorsOf(stats).serverErrors }
}

/** Counts the calls of this instance's operations. The core's registry bounds the number of keys. */
export function countOperations(events: Pick<CoreEvents, 'operationEnd'>): Totals {
  const startedAt = new Date().toISOString()
  const statsByKey = new Map<string, RouteStats>()
  let requestCount = 0

  events.operationEnd.subscribe((key, durationMs, failed) => {
    const stats = statsByKey.get(key) ?? createRouteStats()
    statsByKey.set(key, stats)
    stats.changedAtCount = ++requestCount
    countRequest(stats, failed ? FAILED : OK, durationMs, false)
  })

  return {
    routes: () => statsByKey,
    overallLatency: () => undefined,
    counters: () => ({
      requestCount,
      errorCount: 0,
      clientErrorCount: 0,
      errorRate: 0,
      uptimeSeconds: 0,
      startedAt,
    }),
  }
}
