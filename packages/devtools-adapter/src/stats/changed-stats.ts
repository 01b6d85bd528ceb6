import type { RunRecords } from '@kickscope/kit/run-records'
import { summaryOf } from './route-stats'
import { toSketchData } from './sketch'
import type { Totals } from './totals'

/**
 * Returns a function that lists the stats of the routes or operations that have changed since its last call.
 */
export function trackChangedStats(totals: Totals): () => [key: string, RunRecords['figures']][] {
  let seen = 0
  return () => {
    const since = seen
    seen = totals.counters().requestCount
    if (seen === since) return []
    return [...totals.routes()]
      .filter(([, { changedAtCount }]) => changedAtCount > since)
      .map(([key, route]) => [key, { latency: summaryOf(route), bins: toSketchData(route.sketch).bins }])
  }
}
