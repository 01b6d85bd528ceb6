import type { WsResponse } from '@kickscope/kit/protocol'
import { errorOf, type Sources } from '../../contracts/source'
import type { Feature } from '../../contracts/feature'
import { perInstance, type InstanceMetric } from '../../contracts/scrape'
import { jsonEndpoint } from '../../transport/json-endpoint'
import { HttpError } from '../../transport/respond'
import { whenChanged } from '../../transport/topic-feed'
import { singleFlight } from '../../util/async'
import type { Redactor } from '../../redaction/redactor'
import * as wsStats from './stats'

interface WebSocketsOptions {
  sources: Sources
  redactor: Redactor
}

/** Sums the stats of all WebSocket sources. Returns undefined if there is no such source. */
async function collectWs({ sources, redactor }: WebSocketsOptions): Promise<WsResponse | undefined> {
  const results = await sources.ask('wsStats', (value) => wsStats.readStats(value))
  if (results.length === 0) return undefined
  const sourceErrors = results.flatMap((result) => (result.ok ? [] : errorOf(result)))
  return {
    enabled: true,
    ...wsStats.merge(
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
