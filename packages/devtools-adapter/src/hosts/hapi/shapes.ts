import type { IncomingMessage } from 'node:http'
import type { Server } from 'node:net'

// These shapes hold for hapi 21.

export interface Route {
  /** The method is in lower case, `*` for all, or `_special` for hapi's own 404 and 400. */
  method: string
  path: string
  settings: {
    handler?: object
    /** A nested list runs in parallel. */
    pre?: unknown[]
  }
}

/** An extension point has no `nodes` while it is empty. */
export type Extensions = Record<string, { nodes: { func: object }[] | null } | undefined>

export interface Request {
  method: string
  path: string
  info: { hostname: string }
  raw: { req: IncomingMessage }
  route: Route
  /** `_error` is the Boom error that the response was made from. */
  response?: { _error?: unknown } | null
}

export interface Toolkit {
  /** Every extension, strategy, prerequisite and handler is run by this. `name` is that of an extension point. */
  execute(method: object, request: Request, options: { auth?: boolean; name?: string }): Promise<unknown>
}

export interface Hapi {
  listener: Server
  table(): (Route & { _extensions: Extensions })[]
  match(method: string, path: string, host?: string): Route | null
  auth: { lookup(route: Route): { strategies: string[]; mode: string } | false | null }
  _core: {
    /** Each server has a subclass of its own. */
    Request: { prototype: { _execute(this: Request): unknown } }
    toolkit: Toolkit
    extensions: { route: Extensions }
  }
}
