import type { RunRecords } from '@kickscope/kit/run-records'
import { summaryOf } from './route-stats'
import { toSketchData } from './sketch'
import type { Totals } from './totals'

/** Gives, at each call, the figures of the keys that have had a run since the call before. */
export function trackChangedStats(totals: Totals): () => [key: string, RunRecords['figures']][] {
  let seen = 0
  return () => {
    const since = seen
    seen = totals.counters().requestCount
    if (seen === since) return []
    return [...totals.routes()]
      .filter(([, { changedAt }]) => changedAt > since)
      .map(([key, route]) => [key, { latency: summaryOf(route), bins: toSketchData(route.sketch).bins }])
  }
}
