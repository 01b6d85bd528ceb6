import type { IncomingMessage, ServerResponse } from 'node:http'
import { closureVariables } from '../../reflection/closures'
import { hasMethods } from '../../util/values'

// Holds for Express 4.17 to 4.22, and for Express 5 on router 2.0 to 2.3.

export type Handler = (...args: never[]) => unknown
export type PathArgument = string | RegExp | PathArgument[]
export type Matcher = (path: string) => { path: string } | false

export interface App {
  handle(req: Request, res: ServerResponse, next?: unknown): unknown
  /** The prototype that the app gives its requests. Those of mounted apps inherit from it. */
  request: object
  /** Express 4 only, where reading `router` throws. */
  lazyrouter?: unknown
  _router?: Router
  router?: Router
}

export interface Request extends IncomingMessage {
  route?: Route
  baseUrl?: string
  originalUrl?: string
}

export interface Router {
  stack: Layer[]
  strict?: boolean
  caseSensitive?: boolean
}

export interface Layer {
  handle: Handler
  route?: Route
  /** On the layers of a route; absent for `all`. */
  method?: string
  /** Express 4. */
  regexp?: RegExp & { fast_slash?: boolean }
  keys?: { name: string | number }[]
  /** Express 5. */
  matchers?: Matcher[]
  slash?: boolean
  /** From router 2.3. */
  rawPath?: PathArgument
}

export interface Route {
  path: PathArgument
  stack: Layer[]
  methods: Record<string, boolean>
}

export const isApp = (value: unknown): value is App =>
  typeof value === 'function' && hasMethods(value, 'handle', 'set', 'use')

/** On Express 5 this creates the router and so fixes the routing settings: never call it during set-up. */
export const routerOf = (app: App): Router | undefined => (app.lazyrouter ? app._router : app.router)

/** The router or app that a `use` layer leads into; `unreadable` for an app whose closure is closed to us. */
export function mountedBy({ handle }: Layer): Router | App | 'unreadable' | undefined {
  const target: unknown = handle
  if (isApp(target)) return target
  // A Connect app, such as Vite's, has a `stack` too, but its `route` is a string.
  if (hasMethods(target, 'route') && Array.isArray((target as Router).stack)) return target as Router
  if (handle.name !== 'mounted_app') return undefined
  const { fn } = closureVariables(handle, 'fn')
  return isApp(fn) ? fn : 'unreadable'
}
