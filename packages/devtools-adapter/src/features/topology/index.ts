import type { Feature } from '../../contracts/feature'
import { perInstance, type InstanceMetric, type InstanceReport } from '../../contracts/scrape'
import { jsonEndpoint } from '../../transport/json-endpoint'
import { whenChanged } from '../../transport/topic-feed'
import type { TopologyOptions } from './collect'
import * as collector from './collect'

const SOURCE_METRIC: InstanceMetric = [
  'kickscope_source_metric',
  'A figure that a source reports, in its own unit.',
  ({ sourceMetrics = [] }) => sourceMetrics.map(({ value, ...labels }) => [labels, value]),
]

export function topologyFeature(
  options: TopologyOptions,
): Feature & { readSourceMetrics(): Promise<InstanceReport['sourceMetrics']> } {
  return {
    readSourceMetrics: () => collector.collectSourceMetrics(options.sources),
    capability: () => 'topology',
    endpoints: [jsonEndpoint('/topology', () => collector.collectTopology(options))],
    topics: () => [
      whenChanged(async () => {
        const { diTokens, timestamp, ...topology } = await collector.collectTopology(options)
        return { type: 'topology', topology }
      }, 'listing'),
    ],
    metrics: (scrape) => perInstance(scrape, [SOURCE_METRIC]),
  }
}
