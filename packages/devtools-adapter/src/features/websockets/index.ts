import type { WsResponse, WsStats } from '@kickscope/kit/protocol'
import { errorOf, MAX_ROOMS, type Sources } from '../../contracts/source'
import { describeValue, finite, isObject } from '../../util/values'
import type { Feature } from '../../contracts/feature'
import { perInstance, type InstanceMetric } from '../../contracts/scrape'
import { jsonEndpoint } from '../../transport/json-endpoint'
import { HttpError } from '../../transport/respond'
import { whenChanged } from '../../transport/topic-feed'
import { singleFlight } from '../../util/async'
import type { Redactor } from '../../redaction/redactor'

const MAX_NAMESPACES = 100
const MAX_NAME_LENGTH = 200

interface WebSocketsOptions {
  sources: Sources
  redactor: Redactor
}

const COUNTERS = [
  'totalConnections',
  'activeConnections',
  'messagesReceived',
  'messagesSent',
  'errors',
] as const

function readStats(value: unknown): WsStats {
  for (const name of COUNTERS) {
    const count = isObject(value) ? value[name] : undefined
    if (finite(count) === undefined && !(name === 'messagesSent' && count === undefined))
      throw new Error(`wsStats() needs a number "${name}"; got ${describeValue(count)}`)
  }
  const stats = value as WsStats
  const namespaces = Object.entries(stats.namespaces ?? {}).map(([path, { connections, handlers }]) => {
    if (finite(connections) === undefined) throw new Error(`namespace "${path}" needs a number "connections"`)
    return [path, { connections, handlers: finite(handlers) }] as const
  })
  const rooms = Object.entries(stats.rooms ?? {}).map(([path, names]) => [path, names.map(String)] as const)
  return { ...stats, namespaces: Object.fromEntries(namespaces), rooms: Object.fromEntries(rooms) }
}

function merge(all: WsStats[], redactor: Redactor): WsStats {
  const namespaces = new Map<string, WsStats['namespaces'][string]>()
  const rooms = new Map<string, string[]>()
  let truncated = all.some((stats) => stats.truncated)
  let roomsLeft = MAX_ROOMS

  for (const [path, { connections, handlers }] of all.flatMap((stats) => Object.entries(stats.namespaces))) {
    const existing = namespaces.get(path)
    if (!existing && namespaces.size >= MAX_NAMESPACES) truncated = true
    else {
      namespaces.set(path, {
        connections: connections + (existing?.connections ?? 0),
        handlers: handlers === undefined ? existing?.handlers : handlers + (existing?.handlers ?? 0),
      })
    }
  }
  for (const [path, names] of all.flatMap((stats) => Object.entries(stats.rooms))) {
    const listed = names.slice(0, roomsLeft).map((name) => redactor.text(name, MAX_NAME_LENGTH))
    truncated ||= listed.length < names.length
    roomsLeft -= listed.length
    if (listed.length > 0 || namespaces.has(path)) rooms.set(path, [...(rooms.get(path) ?? []), ...listed])
  }

  const sums = COUNTERS.map((name) => [
    name,
    finite(all.reduce((sum, stats) => sum + (stats[name] ?? NaN), 0)),
  ])
  return {
    ...(Object.fromEntries(sums) as Record<(typeof COUNTERS)[number], number>),
    namespaces: Object.fromEntries(namespaces),
    rooms: Object.fromEntries(rooms),
    ...(truncated && { truncated }),
  }
}

/** Sums the stats of all WebSocket sources. Returns undefined if there is no such source. */
async function collectWs({ sources, redactor }: WebSocketsOptions): Promise<WsResponse | undefined> {
  const results = await sources.ask('wsStats', readStats)
  if (results.length === 0) return undefined
  const sourceErrors = results.flatMap((result) => (result.ok ? [] : errorOf(result)))
  return {
    enabled: true,
    ...merge(
      results.flatMap((result) => (result.ok ? result.value : [])),
      redactor,
    ),
    ...(sourceErrors.length > 0 && { sourceErrors }),
  }
}

const METRICS: InstanceMetric[] = [
  ['websocket_connections_active', 'Open WebSocket connections.', ({ ws }) => ws?.activeConnections],
  ['websocket_connections_total', 'WebSocket connections opened.', ({ ws }) => ws?.totalConnections],
  ['websocket_errors_total', 'WebSocket errors.', ({ ws }) => ws?.errors],
  [
    'websocket_messages_total',
    'WebSocket messages.',
    ({ ws }) => [
      [{ direction: 'received' }, ws?.messagesReceived],
      [{ direction: 'sent' }, ws?.messagesSent],
    ],
  ],
]

export function websocketsFeature(
  options: WebSocketsOptions,
): Feature & { read(): Promise<WsResponse | undefined> } {
  const read = singleFlight(() => collectWs(options))
  return {
    read,
    capability: () => options.sources.has('wsStats') && 'ws',
    endpoints: [
      jsonEndpoint('/ws', async () => {
        const stats = await read()
        if (stats) return stats
        throw new HttpError(
          404,
          'There is no WebSocket source. Add one with devtools.use(wsSource(wss)) or socketIoSource(io).',
        )
      }),
    ],
    topics: () => [whenChanged(() => read().then((ws) => ws && { type: 'ws', ws }))],
    metrics: (scrape) => perInstance(scrape, METRICS),
  }
}
