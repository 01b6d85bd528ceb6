import type { ProcessesResponse } from './processes'
import type { ContainerResponse, GraphResponse, RoutesResponse } from './structure'
import type { HealthResponse, MetricsResponse, StateResponse, TimelineResponse } from './traffic'
import type { QueuesResponse, TopologyResponse, WsResponse } from './integrations'
import type { RuntimeResponse } from './runtime'
import type { FindingsResponse } from './findings'
import type { RequestsResponse } from './requests'
import type { InstancesResponse, ProcessManager } from './fleet'
import type { ModelsResponse } from './models'
import type { OperationsResponse } from './operations'
import type { LogsResponse, QueriesResponse } from './recorded'
import type { RouteDetails } from './route'
import type { ChangesResponse, RunsResponse } from './runs'
import type { TabsResponse } from './tabs'

export const PROTOCOL_VERSION = 1
export const TOKEN_HEADER = 'x-devtools-token'

/** A capability names something that an app can show. Later versions add names, so ignore unknown ones. */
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
  /** `/requests?kind=dev-server` has requests that a dev server answered itself. */
  | 'dev-server'
  | 'findings'
  | 'operations'
  | 'queries'
  | 'logs'
  /** The app has called a language model. */
  | 'models'
  /** A source adds tabs. */
  | 'tabs'
  /** The `history` option is on. */
  | 'history'
  /** `/processes` lists the project's processes, and `/traces/:id` follows a request through them. */
  | 'processes'
  /** The data is that of another process, read from its run file. Only requests, queries and logs are there. */
  | 'run-file'
  /** The `actions` option is on. */
  | 'actions'
  /** The `fleet` option is set. */
  | 'fleet'

export interface MetaResponse {
  protocolVersion: number
  /** This is the `name` in the app's package.json, or else its folder's name. */
  app: string
  /** This is the web framework, such as `express`. */
  host: string
  pid: number
  /** This is the process's id in `/instances`. */
  instance?: string
  /** This is when the process started. */
  startedAt?: string
  hostname?: string
  /** This is present when the process is one of several workers. */
  processManager?: ProcessManager
  capabilities: Capability[]
}

/**
 * This is `/meta`, or a stand-in without `pid` for an app that runs KickJS DevTools, which has no `/meta`.
 */
export type AppInfo = Omit<MetaResponse, 'pid'> & { pid?: number }

export interface ConfigResponse {
  config: Record<string, string>
}

export interface ErrorResponse {
  error: string
}

/** Maps the path of each JSON endpoint under `basePath` to the body that it returns for GET. */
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
  '/models': ModelsResponse
  '/findings': FindingsResponse
  '/tabs': TabsResponse
  '/runs': RunsResponse
  '/processes': ProcessesResponse
  '/changes': ChangesResponse
  '/instances': InstancesResponse
}
