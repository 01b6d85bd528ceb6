import type { IncomingMessage, ServerResponse } from 'node:http'
import type { Server } from 'node:net'
import type { ContainerChange, Contributor, Engine } from '@kickscope/kit/protocol'
import type { Route, Step } from './defined-by'
import type { Log } from './log'
import type { Settings } from './settings'
import type { Sources } from './source'
import type { DisableOnError } from '../util/disable-on-error'
import type { Operations } from './operations'
import type { Reports, Steps } from './tap'

/** Answers a request under `basePath` and returns true; leaves any other alone. */
export type Serve = (req: IncomingMessage, res: ServerResponse) => boolean

/** How a request ended that no route's handler answered. */
export interface MiddlewareResponse {
  /** The middleware that answered or failed, if the host can tell. */
  by?: object
  /** The key of the route that it counts under. Without one, it is named after `mount` or `by`. */
  route?: string
  /** The paths that `by` is mounted on, such as `/graphql/*`. Absent for all paths. */
  mount?: string
  /** What runs ahead of `by`. */
  ahead?(): Step[]
}

/** Gives a route's key, or `undefined` when a request was passed on to the end. */
export type NameRoute<Subject> = (subject: Subject, status: number) => string | MiddlewareResponse | undefined

/**
 * Times one request, and calls `nameRoute` when it ends. A request that is tracked again still counts
 * once, under the first route if there is one and else under the latest.
 */
export type TrackRequest = <Subject>(
  req: IncomingMessage,
  res: ServerResponse,
  nameRoute: NameRoute<Subject>,
  subject: Subject,
) => void

/** Whether middleware that answers so has kept a request from its route, rather than served it. */
export const isRejection = (status: number): boolean => status >= 300 && status !== 304

/** What a host is given. It offers each request to `serve` ahead of the app, and tracks those not taken. */
export interface HostContext {
  serve: Serve
  track: TrackRequest
  /** For an error on its way to the app's own handling. `req` is Node's request. */
  noteError(req: object, error: unknown): void
  operations: Operations
  steps: Steps
  reports: Reports
  addSource: Sources['add']
  /** For a container that reports its own changes. */
  reportChanges(changes: ContainerChange[]): void
  /** For one part, such as `Showing errors`. If that fails, it goes off with one warning. */
  disableOnError(part: string): DisableOnError
  settings: Pick<Settings, 'routeName' | 'nestInternals'>
  log: Log
}

export interface RouteList {
  routes: Route[]
  warnings?: string[]
}

/** A web framework, connected. */
export interface Host {
  name: string
  /** A bare server, whose warnings hold only while no framework is attached beside it. */
  isBare?: true
  /** Called about once a second while someone is looking. */
  routes(): RouteList
  /** Does in slices what would make the next `routes()` slow. */
  prepareRoutes?(): Promise<void>
  /** Whether this server hands its requests to the app. If none is recognised, the first request tells. */
  isServedBy(server: Server): boolean
  /** Whether the first of `routes()` that fits takes a request. Those then include repeats. */
  matchesInOrder?(): boolean
  /** The position of `next` among a handler's parameters, where routes can be stacked. */
  nextAt?: number
  contributors?(): Contributor[]
  /** The names of the app's adapters, Kickscope's too, as they are mounted. */
  adapterNames?(): string[]
  engine?(): Engine | undefined
  detach(): void
}

/** A mistake in the call of `attach`, which is thrown at the caller. Any other failure only turns Kickscope off. */
export class MisuseError extends Error {}

export interface HostDefinition {
  /** As the error for an unknown app lists it. */
  label: string
  recognizes(app: unknown): boolean
  attach(app: never, context: HostContext): Host
}

/** For a framework that calls the adapter itself, in place of `attach`. */
export interface HostPort {
  /** Does nothing for an app that is attached already. */
  add(app: unknown, connect: (context: HostContext) => Host): void
  /** Prints the dashboard's address on this server, unless one has been printed. */
  announce(server: Server): void
}
