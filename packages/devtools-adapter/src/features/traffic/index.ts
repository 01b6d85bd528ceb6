import type { MetricsResponse } from '@kickscope/kit/protocol'
import type { Feature } from '../../contracts/feature'
import type { Core } from '../../core'
import { compileMsOf } from '../../core/compile-time'
import { summaryOf } from '../../stats/route-stats'
import { routeLatencyOf, type Totals, type TotalsReader, type TotalsReading } from '../../stats/totals'
import { jsonEndpoint } from '../../transport/json-endpoint'
import { forEachSliced } from '../../util/async'
import { requestFamilies } from './metrics'
import { latencyTopic, metricsTopic, timelineTopic } from './topics'
import { createTraffic, type Traffic } from './traffic'
import { trackChangedStats } from '../../stats/changed-stats'

interface TrafficOptions {
  /** These are the requests of this instance. */
  own: Traffic
  /** These are the totals to show, which are a fleet's if there is one. */
  shown: TotalsReader
}

/** Counts the requests that the core reports. A read first flushes those that are still queued. */
export function countRequests(
  { events, store }: Pick<Core, 'events' | 'store'>,
  windowSeconds: number,
): Traffic {
  const traffic = createTraffic({ windowSeconds, beforeRead: store.flush })
  events.activities.subscribe((batch) => {
    for (const activity of batch) {
      const { key, status, durationMs, streaming, start } = activity
      if (status !== undefined)
        traffic.record(key, status, durationMs - compileMsOf(activity), streaming, start + durationMs)
    }
  })
  return traffic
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

/** This feature shows the counts and latencies of requests. */
export function trafficFeature({ own, shown }: TrafficOptions): Feature {
  const takeChanged = trackChangedStats(own)

  /** Calculates the percentiles in slices, so that whatever uses the totals next is quick. */
  async function readTotals(): Promise<TotalsReading> {
    const reading = await shown.read()
    await forEachSliced(reading.totals.routes().values(), (route) => {
      summaryOf(route)
    })
    return reading
  }

  return {
    capability: () => 'metrics',
    endpoints: [
      jsonEndpoint('/metrics', async () => toMetrics(await readTotals())),
      jsonEndpoint('/timeline', () => own.timeline.since(-1)),
    ],
    persist(write) {
      const routes = takeChanged()
      for (const [key, stats] of routes) write('figures', key, stats)
      if (routes.length > 0) write('metrics', '', sumsOf(own))
    },
    beforeStream: readTotals,
    topics: () => [metricsTopic(shown.latest), latencyTopic(shown.latest), timelineTopic(own)],
    metrics: ({ totals, totalsLabels }) => requestFamilies(totals.routes(), totalsLabels),
  }
}
