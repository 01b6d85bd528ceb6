import type { IncomingMessage, ServerResponse } from 'node:http'
import { setImmediate as nextTurn } from 'node:timers/promises'
import {
  PROTOCOL_VERSION,
  type Awaitable,
  type Endpoints,
  type HealthResponse,
} from '@kickscope/kit/protocol'
import { collectMeta, collectRoutes } from '../collectors/app'
import { collectConfig } from '../collectors/config'
import { toGraph } from '../collectors/container'
import { collectTopology } from '../collectors/topology'
import type { Core } from '../core'
import type { Streams } from '../stream/streams'
import { Refusal, sendJson } from './respond'
import { sendCpuProfile, sendForcedGc, sendHeapSnapshot } from './diagnostics'
import { sendRequestDetails, switchRecording } from './requests'
import { collectFindings } from '../findings'
import { collectInstances } from '../collectors/instances'
import { readTotals, routeLatencyOf, toMetrics } from '../collectors/totals'
import { sendPrometheus } from '../prometheus'

export interface Call {
  core: Core
  streams: Streams
  req: IncomingMessage
  res: ServerResponse
  /** Under `basePath`. */
  path: string
  query: URLSearchParams
}

export interface Endpoint {
  /** GET implies HEAD. */
  method: 'GET' | 'POST'
  /** Local callers need the token too. */
  alwaysNeedsToken?: true
  handle(call: Call): Awaitable<void>
}

function requireSampler({ settings }: Core): void {
  if (!settings.runtime.enabled)
    throw new Refusal(404, 'The runtime sampler is off. Remove `runtime: {enabled: false}` to see this.')
}

const READERS: { [Path in keyof Endpoints]: (core: Core) => Awaitable<Endpoints[Path]> } = {
  '/meta': collectMeta,
  '/graph': async ({ read }) => toGraph((await read.container()).body.registrations),
  '/health': ({ health }) => health.report(),
  '/timeline': ({ traffic }) => traffic.timeline.since(-1),

  '/queues': ({ read }) => read.queues(),
  '/topology': collectTopology,
  '/requests': ({ inspector }) => inspector.list(),
  '/findings': collectFindings,
  '/instances': collectInstances,

  '/routes': async (core) => {
    const body = await collectRoutes(core)
    return { ...body, routes: await core.locate(body.routes) }
  },

  '/container': async ({ read, locate }) => {
    const { body } = await read.container()
    return { ...body, registrations: await locate(body.registrations) }
  },

  '/ws': async ({ read }) => {
    const stats = await read.ws()
    if (stats) return stats
    throw new Refusal(
      404,
      'There is no WebSocket source. Add one with devtools.use(wsSource(wss)) or socketIoSource(io).',
    )
  },

  '/runtime': async (core) => {
    requireSampler(core)
    const { version: nodeVersion, pid, platform, arch } = process
    const latest = await core.sampler.latest()
    return {
      protocolVersion: PROTOCOL_VERSION,
      process: { nodeVersion, pid, platform, arch },
      latest,
      history: [...core.sampler.history],
      health: core.sampler.health(),
    }
  },

  '/metrics': async (core) => toMetrics(await readTotals(core)),

  '/state': async (core) => ({
    container: (await core.read.container()).body.count,
    routes: (await collectRoutes(core)).routes.length,
    reactive: core.traffic.counters(),
    routeLatency: routeLatencyOf(core.traffic),
  }),

  '/config': ({ settings, token }) => {
    if (!settings.exposeConfig)
      throw new Refusal(404, 'Config is not exposed. Pass `exposeConfig: true` to see it.')
    return { config: collectConfig({ env: process.env, prefixes: settings.configPrefixes, token: token() }) }
  },
}

export const healthStatusCode = ({ status }: HealthResponse): number => (status === 'healthy' ? 200 : 503)

const get = (handle: Endpoint['handle']): Endpoint => ({ method: 'GET', handle })

const sampleStream = (name: 'runtime' | 'memory'): Endpoint =>
  get(({ core, streams, req, res }) => {
    requireSampler(core)
    streams[name].open(req, res)
  })

/** Every path that holds data. The handler puts each behind the guard. */
export const ENDPOINTS: ReadonlyMap<string, Endpoint> = new Map<string, Endpoint>([
  ...Object.entries(READERS).map(([path, read]): [string, Endpoint] => [
    path,
    get(async ({ core, res }) => {
      const body = await read(core)
      // In a large app, making the body and serialising it are each a stretch that requests wait for.
      await nextTurn()
      sendJson(res, path === '/health' ? healthStatusCode(body as HealthResponse) : 200, body)
    }),
  ]),
  ['/prometheus', get(sendPrometheus)],
  [
    '/stream',
    get(async ({ core, streams, req, res }) => {
      // The first frame has the totals.
      await readTotals(core)
      streams.main.open(req, res)
    }),
  ],
  ['/runtime/stream', sampleStream('runtime')],
  ['/memory/stream', sampleStream('memory')],
  ['/memory/gc', { method: 'POST', handle: sendForcedGc }],
  ['/requests/:id', get(sendRequestDetails)],
  ['/recording', { method: 'POST', handle: switchRecording }],
  // The heap holds every secret of the app.
  ['/memory/snapshot', { method: 'POST', alwaysNeedsToken: true, handle: sendHeapSnapshot }],
  ['/profile/cpu', { method: 'POST', handle: sendCpuProfile }],
])
