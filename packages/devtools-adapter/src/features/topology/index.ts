import {
  PROTOCOL_VERSION,
  type ContainerResponse,
  type Contributor,
  type Counters,
  type Registration,
  type TopologyResponse,
} from '@kickscope/kit/protocol'
import type { Feature } from '../../contracts/feature'
import type { Host } from '../../contracts/host'
import { perInstance, type InstanceMetric, type InstanceReport } from '../../contracts/scrape'
import type { Settings } from '../../contracts/settings'
import { ADAPTER_NAME, errorOf, UNLISTED, type Sources } from '../../contracts/source'
import { jsonEndpoint } from '../../transport/json-endpoint'
import { whenChanged } from '../../transport/topic-feed'
import { isObject, messageOf } from '../../util/values'
import { readMetrics, readSnapshot, type Snapshot } from './snapshot'
import type { Redactor } from '../../redaction/redactor'

interface TopologyOptions {
  settings: Pick<Settings, 'basePath' | 'requireToken' | 'errorRateThreshold'>
  sources: Sources
  redactor: Redactor
  hosts(): Host[]
  counters(): Counters
  readContainer(): Promise<{ body: ContainerResponse; bySource: Map<string, Registration[]> }>
}

const SOURCE_METRIC: InstanceMetric = [
  'kickscope_source_metric',
  'A figure that a source reports, in its own unit.',
  ({ sourceMetrics = [] }) => sourceMetrics.map(({ value, ...labels }) => [labels, value]),
]

async function collectSourceMetrics(sources: Sources): Promise<InstanceReport['sourceMetrics']> {
  const results = await sources.ask('introspect', (snapshot) =>
    isObject(snapshot) && isObject(snapshot.metrics) ? readMetrics(snapshot.metrics) : {},
  )
  return results.flatMap((result) =>
    Object.entries(result.ok ? result.value : {}).map(([metric, value]) => ({
      source: result.name,
      metric,
      value,
    })),
  )
}

function ownSnapshot({ counters, settings }: TopologyOptions): Snapshot {
  const { requestCount, errorCount, clientErrorCount } = counters()
  const { basePath, requireToken, errorRateThreshold } = settings
  return {
    protocolVersion: PROTOCOL_VERSION,
    name: ADAPTER_NAME,
    kind: 'adapter',
    state: { basePath, requireToken, errorRateThreshold },
    metrics: { requests: requestCount, serverErrors: errorCount, clientErrors: clientErrorCount },
  }
}

async function collectTopology(options: TopologyOptions): Promise<TopologyResponse> {
  const { sources, redactor, hosts, readContainer } = options
  const [results, container] = await Promise.all([
    sources.ask('introspect', (snapshot) => readSnapshot(snapshot, redactor)),
    readContainer(),
  ])
  const errors = [
    ...results.flatMap((result) => (result.ok ? [] : errorOf(result))),
    ...(container.body.errors ?? []),
  ]

  const mounted = hosts().flatMap((host) => host.adapterNames?.() ?? [])
  const mountIndexOf = (name: string): number =>
    mounted.includes(name) ? mounted.indexOf(name) : mounted.length
  const listed = [
    { name: ADAPTER_NAME, kind: 'adapter' as const },
    ...sources.list().filter(({ source }) => !(UNLISTED in source)),
  ]

  const snapshots = listed
    .sort((a, b) => mountIndexOf(a.name) - mountIndexOf(b.name))
    .map(({ name, kind }): Snapshot => {
      if (name === ADAPTER_NAME) return ownSnapshot(options)
      const result = results.find((candidate) => candidate.name === name)
      const provided = container.bySource.get(name)
      const metrics = provided && {
        providers: provided.length,
        instantiated: provided.filter(({ instantiated }) => instantiated).length,
      }
      const reported = result?.ok ? result.value : undefined
      return { protocolVersion: PROTOCOL_VERSION, name, kind, metrics, ...reported }
    })

  const contributors = hosts().flatMap((host): Contributor[] => {
    try {
      return host.contributors?.() ?? []
    } catch (error) {
      errors.push({ name: host.name, kind: 'contributor', message: messageOf(error) })
      return []
    }
  })

  return {
    protocolVersion: PROTOCOL_VERSION,
    timestamp: Date.now(),
    plugins: snapshots.filter(({ kind }) => kind === 'plugin'),
    adapters: snapshots.filter(({ kind }) => kind !== 'plugin'),
    contributors,
    diTokens: container.body.registrations.map(({ token, scope, kind, instantiated }) => ({
      token,
      scope,
      kind,
      instantiated,
    })),
    errors,
  }
}

export function topologyFeature(
  options: TopologyOptions,
): Feature & { readSourceMetrics(): Promise<InstanceReport['sourceMetrics']> } {
  return {
    readSourceMetrics: () => collectSourceMetrics(options.sources),
    capability: () => 'topology',
    endpoints: [jsonEndpoint('/topology', () => collectTopology(options))],
    topics: () => [
      whenChanged(async () => {
        const { diTokens, timestamp, ...topology } = await collectTopology(options)
        return { type: 'topology', topology }
      }, 'listing'),
    ],
    metrics: (scrape) => perInstance(scrape, [SOURCE_METRIC]),
  }
}
