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
  /** Identifies the app and its capabilities. */
  '/meta': MetaResponse
  /** Lists the routes, or those in `?key=`. */
  '/routes': RoutesResponse
  /** Returns the statuses and latency of the route in `?key=GET /tasks`. */
  '/route': RouteDetails
  /** Lists the providers. */
  '/container': ContainerResponse
  /** Lists the providers' dependencies. */
  '/graph': GraphResponse
  /** Returns counts and latency by route. */
  '/metrics': MetricsResponse
  /** Returns the traffic of the last 300 seconds. */
  '/timeline': TimelineResponse
  /** Answers 200 or 503, with the reasons. */
  '/health': HealthResponse
  /** Returns the reactive state. */
  '/state': StateResponse
  /** Lists environment variables, with `exposeConfig`. */
  '/config': ConfigResponse
  /** Returns WebSocket stats, or 404 without a source. */
  '/ws': WsResponse
  /** Returns job counts. */
  '/queues': QueuesResponse
  /** Lists sources, plugins and adapters. */
  '/topology': TopologyResponse
  /** Returns samples of memory, CPU and the event loop. */
  '/runtime': RuntimeResponse
  /**
   * Lists requests. `?state=running` lists running ones, and `?kind=` takes `all`, `dev-server` or an
   * operation's kind.
   */
  '/requests': RequestsResponse
  /** Returns counts and latency by operation. */
  '/operations': OperationsResponse
  /** Lists statements by total time. */
  '/queries': QueriesResponse
  /** Lists log lines, by `?level=` and `?q=`. */
  '/logs': LogsResponse
  /** Returns the totals of model calls. */
  '/models': ModelsResponse
  /** Lists the findings. */
  '/findings': FindingsResponse
  /** Lists your own tabs. */
  '/tabs': TabsResponse
  /** Lists the stored runs. */
  '/runs': RunsResponse
  /** Lists the project's processes. Each has a dashboard at `/processes/<run>/`. */
  '/processes': ProcessesResponse
  /** Says what the restart changed. */
  '/changes': ChangesResponse
  /** Lists the fleet's instances. */
  '/instances': InstancesResponse
}
