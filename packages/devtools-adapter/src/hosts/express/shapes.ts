import type { IncomingMessage, ServerResponse } from 'node:http'
import { closureVariables } from '../../reflection/closures'
import { wrapperChainOf, unwrapFunction } from '../../reflection/wrappers'
import { hasMethods, textOf } from '../../util/values'
import { isExpress } from '../recognize'

// These shapes hold for Express 4.17 to 4.22, and for Express 5 on router 2.0 to 2.3.

export type Handler = (...args: never[]) => unknown
export type PathArgument = string | RegExp | PathArgument[]
export type Matcher = (path: string) => { path: string } | false

export interface App {
  handle(req: Request, res: ServerResponse, next?: unknown): unknown
  /** This is the prototype that the app gives its requests. Those of mounted apps inherit from it. */
  request: object
  /** Only Express 4 has this, and there reading `router` throws. */
  lazyrouter?: unknown
  _router?: Router
  router?: Router
}

export interface Request extends IncomingMessage {
  res?: ServerResponse
  route?: Route
  baseUrl?: string
  originalUrl?: string
}

export interface Router {
  stack: Layer[]
  strict?: boolean
  caseSensitive?: boolean
  /** Maps a parameter's name to its `param` callbacks. */
  params?: Record<string, unknown[]>
}

export interface Layer {
  handle: Handler
  route?: Route
  /** A route's layers have a method, except those for `all`. */
  method?: string
  /** Express 4 has `regexp` and `keys`. */
  regexp?: RegExp & { fast_slash?: boolean }
  keys?: { name: string | number }[]
  /** Express 5 has `matchers` and `slash`. */
  matchers?: Matcher[]
  slash?: boolean
  /** This exists from router 2.3. */
  rawPath?: PathArgument
}

export interface Route {
  path: PathArgument
  stack: Layer[]
  methods: Record<string, boolean>
}

export const isApp = (value: unknown): value is App => isExpress(value)

/** Never call this during set-up: on Express 5 it creates the router, which freezes the routing settings. */
export const routerOf = (app: App): Router | undefined => (app.lazyrouter ? app._router : app.router)

/** Matches the function through which Express mounts an app, even if a bundler has renamed its variables. */
const APP_MOUNT = /^[^{]*\{\s*(?:var|const|let) [\w$]+\s*=\s*[\w$]+\.app[;,]\s*([\w$]+)\.handle\(/

export interface Mounted {
  /** The target is `unreadable` for an app in a closure that cannot be inspected. */
  target: Router | App | 'unreadable'
  /** The target is behind a function that may choose not to call it. */
  conditional: boolean
}

function targetOf(fn: unknown): Mounted['target'] | undefined {
  if (isApp(fn)) return fn
  // A Connect app, such as Vite's, has a `stack` too, but its `route` is a string.
  if (hasMethods(fn, 'route') && Array.isArray((fn as Router).stack)) return fn as Router
  const name = APP_MOUNT.exec(textOf(fn))?.[1]
  if (!name) return undefined
  const app = closureVariables(fn, name)[name]
  return isApp(app) ? app : 'unreadable'
}

/** Returns the router or app that a `use` layer mounts, even behind wrappers. */
export function mountedBy({ handle }: Layer): Mounted | undefined {
  const links = wrapperChainOf(handle)
  const target = links.map(({ fn }) => targetOf(fn)).findLast(Boolean)
  // A tracing agent's wrapper branches too, but always applies the original.
  const branches = (text: string): boolean => /\bif\b|\?|&&/.test(text) && !text.includes('.apply(')
  return target && { target, conditional: links.slice(0, -1).some(({ fn }) => branches(textOf(fn))) }
}

/**
 * Matches Express 4's `query` and `expressInit` by their code, since a bundler may have changed their names.
 */
const BUILT_IN =
  /\.enabled\(['"`]x-powered-by['"`]\)|^[^{]*\{\s*if ?\(![\w$]+\.query\) ?\{\s*var [^;]*\)\.query;/

export const isBuiltIn = ({ regexp, handle }: Layer): boolean =>
  regexp !== undefined && BUILT_IN.test(textOf(unwrapFunction(handle)))
