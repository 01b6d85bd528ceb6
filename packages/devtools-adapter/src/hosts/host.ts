import type { Server } from 'node:net'
import type { ContainerChange, Contributor, RoutesResponse } from '@kickscope/kit/protocol'
import type { TrackRequest } from '../collectors/track-request'
import type { Serve } from '../endpoints/handler'
import type { Log } from '../log'
import type { SourceRegistry } from '../sources/registry'
import type { Settings } from '../options'

/** What a host is given. It offers each request to `serve` ahead of the app, and tracks those not taken. */
export interface HostContext {
  serve: Serve
  track: TrackRequest
  /** For an error on its way to the app's own handling. `req` is Node's request. */
  noteError(req: object, error: unknown): void
  addSource: SourceRegistry['add']
  /** For a container that reports its own changes. */
  reportChanges(changes: ContainerChange[]): void
  settings: Pick<Settings, 'routeName' | 'nestInternals'>
  log: Log
}

/** A web framework, connected. */
export interface Host {
  name: string
  /** Called about once a second while someone is looking. */
  routes(): RoutesResponse
  /** Does in slices what would make the next `routes()` slow. */
  prepareRoutes?(): Promise<void>
  /** Whether this server hands its requests to the app. If none is recognised, the first request tells. */
  isServedBy(server: Server): boolean
  /** Whether the first of `routes()` that fits takes a request. Those then include repeats. */
  matchesInOrder?(): boolean
  contributors?(): Contributor[]
  detach(): void
}

export interface HostDefinition {
  /** As the error for an unknown app lists it. */
  label: string
  recognizes(app: unknown): boolean
  attach(app: never, context: HostContext): Host
}
