import type { Dispose } from '../util/dispose'
import type { IncomingMessage, ServerResponse } from 'node:http'
import type { Server } from 'node:net'
import type { ContainerChange, Contributor, Engine } from '@kickscope/kit/protocol'
import type { RouteList } from '../core/http/route-naming'
import type { Tracer } from '../core/tracer'
import type { DisableOnError } from '../util/disable-on-error'
import type { Log } from '../util/log'
import type { Settings } from './settings'
import type { Sources } from './source'

/** Responds to a request under `basePath` and returns true. It leaves any other request alone. */
export type Serve = (req: IncomingMessage, res: ServerResponse) => boolean

/** A host offers each request to `serve` ahead of the app, and opens an activity for each that is not taken. */
export interface HostContext {
  /**
   * Installs a hook that all apps of a framework share. It is removed while a hot reload has suspended the
   * adapter, since it would otherwise keep each earlier app in memory.
   */
  whileActive(install: () => Dispose): Dispose
  serve: Serve
  tracer: Tracer
  addSource: Sources['add']
  /** A container that reports its own changes passes them here. */
  reportChanges(changes: ContainerChange[]): void
  /** Guards one part of a host, such as `Showing errors`. If that part throws, it is turned off with one warning. */
  disableOnError(part: string): DisableOnError
  settings: Pick<Settings, 'basePath' | 'routeName' | 'nestInternals'>
  log: Log
}

/** A host connects Kickscope to one app of a web framework. */
export interface Host {
  name: string
  /** The app is a bare server. Its warnings apply only while no framework is attached beside it. */
  isBare?: true
  /** It is called about once a second while a dashboard is open. */
  routes(): RouteList
  /** Does in slices what would make the next `routes()` slow. */
  prepareRoutes?(): Promise<void>
  /** Returns true if this server hands its requests to the app. If none does, the first request reveals the server. */
  isServedBy(server: Server): boolean
  /** Returns true if the first of `routes()` that matches takes a request. The list then includes repeats. */
  matchesInOrder?(): boolean
  /** This is the position of `next` among a handler's parameters, where routes can be stacked. */
  nextAt?: number
  /** Returns true if the framework is known to bundle a package into the app's code. */
  bundles?(name: string): boolean
  contributors?(): Contributor[]
  /** Returns the names of the app's adapters, including Kickscope's, in the order of mounting. */
  adapterNames?(): string[]
  engine?(): Engine | undefined
  detach(): void
}

/** This is a mistake in the call of `attach`, and is thrown at the caller. Any other failure only turns Kickscope off. */
export class MisuseError extends Error {}

export interface HostDefinition {
  /** The error for an unknown app lists the hosts by this label. */
  label: string
  recognizes(app: unknown): boolean
  attach(app: never, context: HostContext): Host
}

/** `kickscope run` gives this to `attach`, for an app whose host it has found by itself. */
export class FoundApp implements Pick<HostDefinition, 'attach'> {
  constructor(private readonly connect: (context: HostContext) => Host) {}

  attach(_app: never, context: HostContext): Host {
    return this.connect(context)
  }
}

/** A framework that calls the adapter itself uses this in place of `attach`. */
export interface HostPort {
  /** Does nothing for an app that is attached already. */
  add(app: unknown, connect: (context: HostContext) => Host): void
  /** Prints the dashboard's address on this server, unless one has been printed. */
  announce(server: Server): void
}
