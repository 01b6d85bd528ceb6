import type { ContainerResponse, GraphResponse, RoutesResponse } from './structure'
import type { HealthResponse, MetricsResponse, StateResponse, TimelineResponse } from './traffic'
import type { QueuesResponse, TopologyResponse, WsResponse } from './integrations'
import type { RuntimeResponse } from './runtime'
import type { FindingsResponse } from './findings'
import type { RequestsResponse } from './requests'
import type { InstancesResponse, ProcessManager } from './fleet'
import type { OperationsResponse } from './operations'
import type { LogsResponse, QueriesResponse } from './recorded'
import type { RouteDetails } from './route'
import type { ChangesResponse, RunsResponse } from './runs'
import type { TabsResponse } from './tabs'

export const PROTOCOL_VERSION = 1
export const TOKEN_HEADER = 'x-devtools-token'

/** What an app has to show. Later versions add names, so ignore those you don't know. */
export type Capability =
  | 'routes'
  | 'metrics'
  | 'container'
  | 'config'
  | 'ws'
  | 'queues'
  | 'topology'
  | 'runtime'
  | 'requests'
  /** `/requests?state=running` lists the requests that have not ended. */
  | 'running'
  | 'findings'
  | 'operations'
  | 'queries'
  | 'logs'
  /** A source adds tabs. */
  | 'tabs'
  /** The `history` option is on. */
  | 'history'
  /** The `actions` option is on. */
  | 'actions'
  /** The `fleet` option is set. */
  | 'fleet'

export interface MetaResponse {
  protocolVersion: number
  /** The `name` in the app's package.json, else its folder's name. */
  app: string
  /** The web framework, such as `express`. */
  host: string
  pid: number
  /** Its id in `/instances`. */
  instance?: string
  /** When the process started. */
  startedAt?: string
  /** The machine's name. */
  hostname?: string
  /** Present when this process is one of several workers. */
  processManager?: ProcessManager
  capabilities: Capability[]
}

/** `/meta`, or what can be told of an app that runs KickJS DevTools, which has none and so no `pid`. */
export type AppInfo = Omit<MetaResponse, 'pid'> & { pid?: number }

export interface ConfigResponse {
  config: Record<string, string>
}

export interface ErrorResponse {
  error: string
}

/** The body of each JSON endpoint that answers GET, by its path under `basePath`. */
export interface Endpoints {
  '/meta': MetaResponse
  '/routes': RoutesResponse
  '/route': RouteDetails
  '/container': ContainerResponse
  '/graph': GraphResponse
  '/metrics': MetricsResponse
  '/timeline': TimelineResponse
  '/health': HealthResponse
  '/state': StateResponse
  '/config': ConfigResponse
  '/ws': WsResponse
  '/queues': QueuesResponse
  '/topology': TopologyResponse
  '/runtime': RuntimeResponse
  '/requests': RequestsResponse
  '/operations': OperationsResponse
  '/queries': QueriesResponse
  '/logs': LogsResponse
  '/findings': FindingsResponse
  '/tabs': TabsResponse
  '/runs': RunsResponse
  '/changes': ChangesResponse
  '/instances': InstancesResponse
}
