/** An absolute path; line and column are 1-based. */
export interface SourceLocation {
  file: string
  line: number
  column: number
}

export interface RouteInfo {
  /** Upper case; `ALL` for a route that takes every method, and `WS` for one of express-ws. */
  method: string
  path: string
  /** Empty where there is none. */
  controller: string
  handler: string
  /** In the order they run. */
  middleware: string[]
  /** One for each of `middleware`, `null` for a library's. Absent if all are. */
  middlewareSources?: (SourceLocation | null)[]
  source?: SourceLocation
}

export interface RoutesResponse {
  routes: RouteInfo[]
  /** Why the list may be incomplete. */
  warnings?: string[]
}

export type Scope = 'singleton' | 'transient' | 'request'
export type PostConstructStatus = 'pending' | 'completed' | 'failed' | 'skipped'

export interface Registration {
  token: string
  scope: Scope
  /** `controller`, `resolver`, `processor`, `service`, `repository`, or another word, which clients group as "other". */
  kind: string
  instantiated: boolean
  dependencies: string[]
  resolveCount?: number
  /** Epoch milliseconds. */
  firstResolvedAt?: number
  /** Epoch milliseconds. */
  lastResolvedAt?: number
  /** How long the latest construction took, without the dependencies built for it. */
  resolveDurationMs?: number
  postConstructStatus?: PostConstructStatus
  /** How long the start-up hook took. */
  postConstructMs?: number
  /** The module that provides it, in containers that have modules. */
  module?: string
  /** The package that defines it, unless the app does. */
  library?: string
  source?: SourceLocation
  /** From a source alone, and never sent: its class or function, from which `source` is worked out. */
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
  /** The package that defines it, unless the app does. */
  library?: string
}

export interface ContainerResponse {
  registrations: Registration[]
  count: number
  /** In containers that have modules. Those of one name are one. */
  modules?: ModuleInfo[]
  /** Sources whose registrations could not be read. */
  errors?: SourceError[]
}

export interface GraphResponse {
  nodes: { id: string; kind: string; scope: Scope; resolveCount?: number }[]
  /** `from` depends on `to`. */
  edges: { from: string; to: string }[]
}
