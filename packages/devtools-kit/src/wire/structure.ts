/** The path is absolute, and the line and column are 1-based. */
export interface SourceLocation {
  file: string
  line: number
  column: number
}

export interface RouteInfo {
  /** The method is in upper case. `ALL` matches every method, and `WS` is an express-ws route. */
  method: string
  path: string
  /** This is empty if the route has no controller. */
  controller: string
  handler: string
  /** The middleware is listed in the order in which it runs. */
  middleware: string[]
  /** This has one item per middleware, `null` for a library's. It is absent if all would be `null`. */
  middlewareSources?: (SourceLocation | null)[]
  /** These names in `middleware` are known to leave some or all of the route's requests alone. */
  maySkip?: string[]
  /** This is what the app's own decorators say about a NestJS route. Each value is masked JSON. */
  metadata?: Record<string, string>
  source?: SourceLocation
}

export interface RoutesResponse {
  routes: RouteInfo[]
  /** The warnings say why the list may be incomplete. */
  warnings?: string[]
}

export type Scope = 'singleton' | 'transient' | 'request'
export type PostConstructStatus = 'pending' | 'completed' | 'failed' | 'skipped'

export interface Registration {
  token: string
  scope: Scope
  /**
   * The kind is `controller`, `resolver`, `processor`, `service` or `repository`. Clients group any other
   * word as "other".
   */
  kind: string
  instantiated: boolean
  dependencies: string[]
  resolveCount?: number
  /** `firstResolvedAt` and `lastResolvedAt` are in epoch milliseconds. */
  firstResolvedAt?: number
  lastResolvedAt?: number
  /** This is how long the latest construction took, excluding the dependencies that were built for it. */
  resolveDurationMs?: number
  postConstructStatus?: PostConstructStatus
  /** This is how long the start-up hook took. */
  postConstructMs?: number
  /** This names the providing module, in containers that have modules. */
  module?: string
  /** This names the package that defines the provider, unless the app does. */
  library?: string
  source?: SourceLocation
  /** A source may give the provider's class or function, from which `source` is derived. It is never sent. */
  target?: object
}

export interface SourceError {
  name: string
  kind: string
  message: string
}

export interface ModuleInfo {
  name: string
  imports: string[]
  /** This names the package that defines the module, unless the app does. */
  library?: string
}

export interface ContainerResponse {
  registrations: Registration[]
  count: number
  /** Only containers that have modules list them. Modules with the same name are merged. */
  modules?: ModuleInfo[]
  /** The registrations of these sources could not be read. */
  errors?: SourceError[]
}

export interface GraphResponse {
  nodes: { id: string; kind: string; scope: Scope; resolveCount?: number }[]
  /** `from` depends on `to`. */
  edges: { from: string; to: string }[]
}
