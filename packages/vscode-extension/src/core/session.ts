import {
  connect,
  createClient,
  type AppInfo,
  type ClientError,
  type ConnectionState,
  type Counters,
  type ErrorGroup,
  type Finding,
  type FleetStatus,
  type HealthResponse,
  type OperationInfo,
  type OperationStats,
  type QueryTally,
  type QueueStats,
  type Registration,
  type RequestSummary,
  type RouteInfo,
  type RouteLatencyMap,
  type RunInfo,
  type StreamFrame,
} from '@kickscope/kit'
import { operationKey } from '@kickscope/kit/format'

/** Holds what is known of one app. Its stats are cleared while it is disconnected, so none can be stale. */
export interface AppState {
  url: string
  connection: ConnectionState
  failure?: ClientError
  info?: AppInfo
  /** KickJS DevTools has no `reasons`. */
  health?: Pick<HealthResponse, 'status' | 'adapters'> & Partial<HealthResponse>
  counters?: Omit<Counters, 'startedAt'> & { fleet?: FleetStatus }
  routeLatency: RouteLatencyMap
  routes: RouteInfo[]
  operations: OperationInfo[]
  /** The stats are keyed by `operationKey`. */
  operationStats: Record<string, OperationStats>
  providers: Registration[]
  queues: QueueStats[]
  findings: Finding[]
  /** The list is sorted newest first, and includes operations. */
  requests: RequestSummary[]
  errorGroups: ErrorGroup[]
  queriesByRoute: Record<string, QueryTally>
  /** This holds the previous run, if it crashed. */
  crashed: RunInfo[]
}

export interface Session {
  readonly state: AppState
  close(): void
}

const NO_DATA = {
  health: undefined,
  counters: undefined,
  routeLatency: {},
  routes: [],
  operations: [],
  operationStats: {},
  providers: [],
  queues: [],
  findings: [],
  requests: [],
  errorGroups: [],
  queriesByRoute: {},
  crashed: [],
}

const byKey = (operations: OperationStats[]): AppState['operationStats'] =>
  Object.fromEntries(operations.map((each) => [operationKey(each), each]))

export function openSession(url: string, token: string | undefined, onChange: () => void): Session {
  const client = createClient({ baseUrl: url, token, pin: true })
  let state: AppState = { url, connection: 'connecting', ...NO_DATA }
  let closed = false

  function update(changes: Partial<AppState>): void {
    if (closed) return
    state = { ...state, ...changes }
    onChange()
  }

  /** Runs one load at a time, and one more afterwards if it was called again meanwhile. */
  function loader(load: () => Promise<Partial<AppState>>): () => void {
    let requested = 0
    async function run(): Promise<void> {
      requested = 1
      // A failed load leaves the state as it is. The connection reports an app that is gone.
      const changes = await load().catch(() => undefined)
      if (changes && state.connection !== 'disconnected') update(changes)
      if (requested > 1 && !closed) return run()
      requested = 0
    }
    return () => {
      requested++
      if (requested === 1) run()
    }
  }

  const load = {
    findings: loader(async () => ({ findings: (await client.get('/findings')).findings })),
    routes: loader(async () => ({ routes: (await client.get('/routes')).routes })),
    operations: loader(async () => {
      const { operations, idle } = await client.get('/operations')
      return { operations: [...operations, ...idle], operationStats: byKey(operations) }
    }),
    requests: loader(async () => {
      // Earlier releases have no `queriesByRoute`.
      const { requests = [], errorGroups = [], queriesByRoute = {} } = await client.entries()
      return { requests, errorGroups, queriesByRoute }
    }),
    runs: loader(async () => {
      const ended = (await client.get('/runs')).runs.filter(({ endedAt }) => endedAt)
      return { crashed: ended.slice(0, 1).filter(({ crash }) => crash) }
    }),
    container: loader(async () => ({ providers: (await client.get('/container')).registrations })),
    queues: loader(async () => ({ queues: (await client.get('/queues')).queues ?? [] })),
  }
  const loadAll = (): void => Object.values(load).forEach((start) => start())

  function onFrame(frame: StreamFrame): void {
    if (frame.type === 'metrics') update({ counters: frame })
    else if (frame.type === 'latency')
      update({ routeLatency: { ...(!frame.full && state.routeLatency), ...frame.routeLatency } })
    else if (frame.type === 'operations') {
      update({ operationStats: { ...(!frame.full && state.operationStats), ...byKey(frame.operations) } })
      if (frame.known !== state.operations.length) load.operations()
    } else if (frame.type === 'health') update({ health: frame.health })
    else if (frame.type === 'findings') update({ findings: frame.findings })
    else if (frame.type === 'queues') update({ queues: frame.queues.queues })
    else if (frame.type === 'routes' || frame.type === 'container' || frame.type === 'requests')
      load[frame.type]()
  }

  const connection = connect({
    client,
    onFrame,
    onMeta: (info) => update({ info }),
    onState(next, failure) {
      update({ connection: next, failure, ...(next === 'disconnected' && NO_DATA) })
      if (next === 'live') loadAll()
    },
    onPoll({
      health,
      metrics: { requests, serverErrors, clientErrors, errorRate, uptimeSeconds, fleet, routeLatency = {} },
    }) {
      const counters = {
        requestCount: requests,
        errorCount: serverErrors,
        clientErrorCount: clientErrors,
        errorRate,
        uptimeSeconds,
        fleet,
      }
      update({ health, counters, routeLatency })
      loadAll()
    },
  })

  return {
    get state() {
      return state
    },
    close() {
      closed = true
      connection.close()
    },
  }
}
