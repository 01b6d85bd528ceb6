import { EventSource } from 'eventsource'
import { PROTOCOL_VERSION, TOKEN_HEADER, type Endpoints, type AppInfo } from '../wire/endpoints'
import type { TraceResponse } from '../wire/processes'
import type { StreamFrame } from '../wire/frames'
import { ClientError } from './failure'
import type { RequestDetails, RequestsResponse } from '../wire/requests'
import { PIN_HEADER } from '../wire/fleet'
import type { OperationsResponse } from '../wire/operations'
import type { JobsResponse, JobState } from '../wire/jobs'
import type { ExplainResponse } from '../wire/plans'
import type { RouteDetails } from '../wire/route'
import type { RunningDetails, RunningResponse } from '../wire/running'
import type { ActionResponse } from '../wire/tabs'

export interface ClientOptions {
  /** This is the app's address with its base path, such as `http://localhost:3000/_debug`. */
  baseUrl: string
  token?: string
  /**
   * Limits how long a request may take. Default: 4000, or 30000 for endpoints that list routes or providers.
   */
  timeoutMs?: number
  /**
   * If the address leads to several instances, the client stays with the one that answered the handshake. A
   * string is the id of the instance to prefer. Default: false.
   */
  pin?: boolean | string
}

export interface Client {
  /** Reads a JSON endpoint, or rejects with a `ClientError`. A degraded `/health` resolves normally. */
  get<Path extends keyof Endpoints>(
    path: Path,
    query?: Record<string, string> | [string, string][],
  ): Promise<Endpoints[Path]>
  /** Reads `/requests`, including the operations that ran outside any request. */
  entries(): Promise<RequestsResponse>
  /** Reads `/operations` without `source`, which saves the app from looking up source locations. */
  operationFigures(): Promise<OperationsResponse>
  /** Reads a request or an operation that has ended, and rejects for one that is still running. */
  request(id: string): Promise<RequestDetails>
  /** Reads a request or an operation, ended or not. One that is still running has `runningMs`. */
  activity(id: string): Promise<RequestDetails | RunningDetails>
  /** Lists the requests and operations that have not ended. It needs the `running` capability. */
  running(): Promise<RunningResponse>
  /** Follows a request or a job through the project's processes. It needs the `processes` capability. */
  trace(traceId: string): Promise<TraceResponse>
  /** Reads the details of a route or an operation, by its key. */
  route(key: string): Promise<RouteDetails>
  /** Asks the database for the plan of a recorded query, without running it. It needs the `actions` option. */
  explain(id: string, spanId: number, signal?: AbortSignal): Promise<ExplainResponse>
  jobs(queue: string, state: JobState, offset?: number): Promise<JobsResponse>
  /** Retries a failed job. It needs the `actions` option. */
  retryJob(queue: string, id: string): Promise<void>
  /** Runs an action of a tab that a source has added. It needs the `actions` option. */
  runAction(tab: string, action: string): Promise<ActionResponse>
  /** Records a CPU profile in which the app's functions have `source`. Only `signal` limits the wait. */
  profile(seconds: number, signal?: AbortSignal): Promise<Response>
  /** Checks that the app speaks a protocol that this client knows. */
  handshake(): Promise<AppInfo>
  /** Starts an action and resolves when the response's headers arrive. Only `signal` limits the wait. */
  post(
    path:
      | '/memory/gc'
      | '/memory/snapshot'
      | `/${'profile/cpu' | 'memory/allocations'}?seconds=${number}`
      | `/recording?on=${boolean}`,
    signal?: AbortSignal,
  ): Promise<Response>
  /** Opens `/stream` once, without retries, and returns the function that closes it. */
  stream(handlers: { onFrame(frame: StreamFrame): void; onDrop(): void }): () => void
}

/** In a large app, the first call to one of these endpoints takes seconds. */
const LISTINGS = new Set([
  '/routes',
  '/operations',
  '/container',
  '/graph',
  '/topology',
  '/findings',
  '/state',
])

/** Each try reaches whichever instance the cluster or load balancer picks. */
const MAX_PIN_TRIES = 60

const isObject = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null

const jobsPath = (queue: string): string => `/queues/${encodeURIComponent(queue)}/jobs`

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text)
  } catch {
    return undefined
  }
}

export function createClient({ baseUrl, token, timeoutMs, pin = false }: ClientOptions): Client {
  const base = baseUrl.replace(/\/+$/, '')
  let pinned = typeof pin === 'string' ? pin : undefined

  async function send(url: string, init: RequestInit): Promise<Response> {
    if (token && !/^[\x21-\x7e]+$/.test(token)) {
      throw new ClientError('unauthorized', 'A token has no spaces and only ASCII characters.')
    }
    const headers = new Headers(init.headers)
    if (token) headers.set(TOKEN_HEADER, token)
    if (pinned) headers.set(PIN_HEADER, pinned)
    for (let tries = 0; tries < MAX_PIN_TRIES; tries++) {
      // Following a redirect would send the token to the redirect's target.
      const response = await fetch(url, { ...init, headers, redirect: 'manual' })
      if (response.status !== 409 || !headers.has(PIN_HEADER)) return response
      await response.arrayBuffer()
    }
    throw new ClientError('unreachable', 'The instance that was shown does not answer any more.')
  }

  function failureOf(
    path: string,
    { status, headers }: Pick<Response, 'status' | 'headers'>,
    body: unknown,
  ): ClientError {
    const message = isObject(body) && typeof body.error === 'string' ? body.error : undefined
    if (status === 401 || status === 403) {
      const deniedByApp = headers.get('www-authenticate')?.includes('insufficient_scope')
      return new ClientError('unauthorized', message ?? 'The app wants a valid token.', { deniedByApp })
    }
    if (message && path !== '/meta') return new ClientError('refused', message)
    if (status >= 502 && status <= 504) {
      return new ClientError('unreachable', `A proxy in front of ${base} answered ${status}.`)
    }
    return new ClientError('not-kickscope', `${base}${path} answered ${status}, not as Kickscope does.`)
  }

  function unreachable(cause: unknown): never {
    throw cause instanceof ClientError
      ? cause
      : new ClientError('unreachable', `No answer from ${base}.`, { cause })
  }

  const bodyOf = (response: Response): Promise<unknown> => response.text().then(parseJson, unreachable)

  const get: Client['get'] = (path, query) => read(path, query && `?${String(new URLSearchParams(query))}`)

  async function read<Body>(path: string, query = ''): Promise<Body> {
    const response = await send(base + path + query, {
      signal: AbortSignal.timeout(timeoutMs ?? (LISTINGS.has(path) ? 30_000 : 4000)),
    }).catch(unreachable)
    const body = await bodyOf(response)
    if (isObject(body) && (response.ok || (path === '/health' && body.status === 'degraded'))) {
      return body as Body
    }
    throw failureOf(path, response, body)
  }

  async function post(path: string, signal?: AbortSignal): Promise<Response> {
    const response = await send(base + path, { method: 'POST', signal }).catch(unreachable)
    if (response.ok) return response
    throw failureOf(path, response, await bodyOf(response))
  }

  async function tryKickJsDevTools(failure: ClientError): Promise<AppInfo> {
    if (failure.kind !== 'not-kickscope') throw failure
    const health = await get('/health').catch((error: ClientError) => {
      throw error.kind === 'unauthorized' ? error : failure
    })
    if (typeof health.status !== 'string' || !isObject(health.adapters)) throw failure
    const capabilities: AppInfo['capabilities'] = ['routes', 'metrics', 'container', 'queues']
    return { protocolVersion: PROTOCOL_VERSION, app: new URL(base).host, host: 'kickjs', capabilities }
  }

  const activity: Client['activity'] = (id) => read(`/requests/${encodeURIComponent(id)}`)

  return {
    get,
    entries: () => read('/requests?kind=all'),
    operationFigures: () => read('/operations?source=false'),
    activity,
    trace: (traceId) => read(`/traces/${encodeURIComponent(traceId)}`),
    running: () => read('/requests?state=running'),

    async request(id) {
      const details = await activity(id)
      if ('runningMs' in details) throw new ClientError('refused', 'That request has not ended yet.')
      return details
    },

    route: (key) => read(`/route?key=${encodeURIComponent(key)}`),
    explain: async (id, spanId, signal) =>
      (await bodyOf(
        await post(`/requests/${encodeURIComponent(id)}/explain?span=${spanId}`, signal),
      )) as ExplainResponse,
    jobs: (queue, state, offset = 0) => read(`${jobsPath(queue)}?state=${state}&offset=${offset}`),
    retryJob: async (queue, id) => {
      await post(`${jobsPath(queue)}/${encodeURIComponent(id)}/retry`)
    },
    runAction: async (tab, action) =>
      (await bodyOf(
        await post(`/tabs/${encodeURIComponent(tab)}/actions/${encodeURIComponent(action)}`),
      )) as ActionResponse,
    profile: (seconds, signal) => post(`/profile/cpu?seconds=${seconds}&source=true`, signal),
    post,

    async handshake() {
      const meta = await get('/meta').catch((failure: ClientError) => {
        if (!pinned) return tryKickJsDevTools(failure)
        pinned = undefined
        return get('/meta')
      })
      if (typeof meta.protocolVersion !== 'number')
        throw failureOf('/meta', { status: 200, headers: new Headers() }, undefined)
      if (meta.protocolVersion > PROTOCOL_VERSION) {
        throw new ClientError(
          'newer-protocol',
          `The app speaks protocol ${meta.protocolVersion}; this client knows ${PROTOCOL_VERSION}.`,
        )
      }
      if (pin && (meta.processManager || meta.capabilities?.includes('fleet'))) pinned = meta.instance
      return meta
    },

    stream({ onFrame, onDrop }) {
      const source = new EventSource(`${base}/stream`, {
        fetch: (url, init) => send(String(url), init as RequestInit),
      })
      source.onmessage = (event) => {
        const frame = parseJson(String(event.data))
        if (isObject(frame) && typeof frame.type === 'string') onFrame(frame as StreamFrame)
      }
      source.onerror = () => {
        // The library schedules its own retry after this event. Closing in a microtask cancels that retry
        // too.
        queueMicrotask(() => source.close())
        onDrop()
      }
      return () => {
        source.onmessage = source.onerror = null
        source.close()
      }
    },
  }
}
