import {
  PROTOCOL_VERSION,
  type Contributor,
  type IntrospectionSnapshot,
  type Json,
  type TopologyResponse,
} from '@kickscope/kit/protocol'
import type { Core } from '../core'
import { errorOf, type SourceRegistry } from '../sources/registry'
import { toJson } from '../util/to-json'
import { describeValue, finite, isObject, messageOf, tokenName } from '../util/values'
import { ADAPTER_NAME } from './health'

type Snapshot = IntrospectionSnapshot<Json>

const MAX_METRICS = 100
const MAX_TOKENS = 200
const KINDS: readonly unknown[] = [
  'plugin',
  'adapter',
  'middleware',
  'contributor',
] satisfies Snapshot['kind'][]

const readTokens = (list: unknown): string[] =>
  Array.isArray(list) ? list.slice(0, MAX_TOKENS).map(tokenName) : []

function readMetrics(metrics: object): Record<string, number> {
  const numbers = Object.entries(metrics).flatMap(([name, value]: [string, unknown]) => {
    const number = finite(typeof value === 'bigint' ? Number(value) : value)
    return number === undefined ? [] : [[name, number] as const]
  })
  return Object.fromEntries(numbers.slice(0, MAX_METRICS))
}

function readSnapshot(value: unknown): Partial<Snapshot> {
  if (!isObject(value)) throw new Error(`introspect() must give an object; got ${describeValue(value)}`)
  const { kind, version, state, metrics, tokens } = value
  return {
    ...(KINDS.includes(kind) && { kind: kind as Snapshot['kind'] }),
    version: typeof version === 'string' ? version : undefined,
    state: state === undefined ? undefined : toJson(state),
    metrics: isObject(metrics) ? readMetrics(metrics) : undefined,
    tokens: isObject(tokens)
      ? { provides: readTokens(tokens.provides), requires: readTokens(tokens.requires) }
      : undefined,
    memoryBytes: finite(value.memoryBytes),
  }
}

export async function collectSourceMetrics(
  sources: SourceRegistry,
): Promise<{ source: string; metric: string; value: number }[]> {
  const answers = await sources.ask('introspect', (snapshot) =>
    isObject(snapshot) && isObject(snapshot.metrics) ? readMetrics(snapshot.metrics) : {},
  )
  return answers.flatMap((answer) =>
    Object.entries(answer.ok ? answer.value : {}).map(([metric, value]) => ({
      source: answer.name,
      metric,
      value,
    })),
  )
}

function ownSnapshot({ traffic, settings }: Core): Snapshot {
  const { requestCount, errorCount, clientErrorCount } = traffic.counters()
  const { basePath, requireToken, errorRateThreshold } = settings
  return {
    protocolVersion: PROTOCOL_VERSION,
    name: ADAPTER_NAME,
    kind: 'adapter',
    state: { basePath, requireToken, errorRateThreshold },
    metrics: { requests: requestCount, serverErrors: errorCount, clientErrors: clientErrorCount },
  }
}

export async function collectTopology(core: Core): Promise<TopologyResponse> {
  const [answers, container] = await Promise.all([
    core.sources.ask('introspect', readSnapshot),
    core.read.container(),
  ])
  const errors = [
    ...answers.flatMap((answer) => (answer.ok ? [] : errorOf(answer))),
    ...(container.body.errors ?? []),
  ]

  const snapshots = core.sources.list().map(({ name, kind }): Snapshot => {
    const answer = answers.find((candidate) => candidate.name === name)
    const provided = container.bySource.get(name)
    const metrics = provided && {
      providers: provided.length,
      instantiated: provided.filter(({ instantiated }) => instantiated).length,
    }
    return { protocolVersion: PROTOCOL_VERSION, name, kind, metrics, ...(answer?.ok && answer.value) }
  })

  const contributors = [...core.hosts.values()].flatMap((host): Contributor[] => {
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
    adapters: [ownSnapshot(core), ...snapshots.filter(({ kind }) => kind !== 'plugin')],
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
