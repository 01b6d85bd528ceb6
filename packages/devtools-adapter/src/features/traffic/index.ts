import type { MetricsResponse } from '@kickscope/kit/protocol'
import type { Feature } from '../../contracts/feature'
import { summaryOf } from '../../stats/route-stats'
import { routeLatencyOf, type Totals, type TotalsReader, type TotalsReading } from '../../stats/totals'
import { jsonEndpoint } from '../../transport/json-endpoint'
import { forEachSliced } from '../../util/async'
import { requestFamilies } from './metrics'
import { latencyTopic, metricsTopic, timelineTopic } from './topics'
import { createTraffic, type Traffic } from './traffic'
import { trackChangedStats } from '../../stats/changed-stats'

interface TrafficOptions {
  windowSeconds: number
  /** The moment to record what has been held back. */
  beforeRead(): void
  /** What is shown as the totals: a fleet's, where there is one. */
  shown: TotalsReader
}

function sumsOf(totals: Totals): Omit<MetricsResponse, 'routeLatency'> {
  const { requestCount, errorCount, clientErrorCount, ...rest } = totals.counters()
  return {
    requests: requestCount,
    serverErrors: errorCount,
    clientErrors: clientErrorCount,
    ...rest,
    latency: totals.overallLatency(),
  }
}

const toMetrics = ({ totals, fleet }: TotalsReading): MetricsResponse => ({
  ...sumsOf(totals),
  routeLatency: routeLatencyOf(totals),
  fleet,
})

/** Counts and latencies. `own` are those of this instance. */
export function trafficFeature({ shown, ...options }: TrafficOptions): Feature & { own: Traffic } {
  const own = createTraffic(options)
  const changed = trackChangedStats(own)

  /** Works the percentiles out in slices, so that what is then done with the reading is quick. */
  async function readTotals(): Promise<TotalsReading> {
    const reading = await shown.read()
    await forEachSliced(reading.totals.routes().values(), (route) => void summaryOf(route))
    return reading
  }

  return {
    own,
    capability: () => 'metrics',
    endpoints: [
      jsonEndpoint('/metrics', async () => toMetrics(await readTotals())),
      jsonEndpoint('/timeline', () => own.timeline.since(-1)),
    ],
    persist(put) {
      const routes = changed()
      for (const [key, figures] of routes) put('figures', key, figures)
      if (routes.length > 0) put('metrics', '', sumsOf(own))
    },
    beforeStream: readTotals,
    topics: () => [metricsTopic(shown.latest), latencyTopic(shown.latest), timelineTopic(own)],
    metrics: ({ totals, totalsLabels }) => requestFamilies(totals.routes(), totalsLabels),
  }
}
