import type { IncomingMessage, ServerResponse } from 'node:http'
import type { RouteInfo } from '@kickscope/kit/protocol'
import { routeKey } from '../contracts/route-key'
import { requestListeners } from '../reflection/listeners'
import { closureVariables } from '../reflection/closures'
import { disposeAll } from '../util/dispose'
import { patchMethod } from '../util/patch'
import { functionName, hasMethods } from '../util/values'
import { definedBy } from '../contracts/defined-by'
import type { Host, HostContext, HostDefinition } from '../contracts/host'
import { createMiddlewareIndex } from './middleware-index'
import { watchFailure } from '../util/watch-failure'

// Holds for Hono 4 on @hono/node-server 1 and 2.

interface Context {
  /** The index, among the matches, of the last handler that ran. */
  req: { routeIndex: number }
  error?: unknown
}

type Handler = ((context: Context, next: unknown) => unknown) & { __COMPOSED_HANDLER?: Handler }

interface Route {
  method: string
  path: string
  handler: Handler
}

type Match = [[Handler, Route], ...params: unknown[]]
type MatchResult = [Match[], ...stash: unknown[]]

interface Router {
  name: string
  add(...args: unknown[]): void
  match(method: string, path: string): MatchResult
}

interface Bindings {
  incoming?: IncomingMessage
  outgoing?: ServerResponse
}

interface Hono {
  routes: Route[]
  router: Router
  fetch: unknown
  getPath(request: unknown, options?: { env?: Bindings }): string
}

/** A sub-app with its own error handler has its handlers wrapped. */
const unwrap = (handler: Handler): Handler =>
  handler.__COMPOSED_HANDLER ? unwrap(handler.__COMPOSED_HANDLER) : handler

/** `use` and `all` are stored alike; Hono itself takes a function with `next` for middleware. */
const isRoute = ({ method, handler }: Route): boolean => method !== 'ALL' || unwrap(handler).length < 2

function listRoutes(routes: Route[]): RouteInfo[] {
  const middleware = createMiddlewareIndex()
  const rows = new Map<string, RouteInfo & { open: boolean }>()
  routes.forEach((route, order) => {
    const { method, path } = route
    const handler = unwrap(route.handler)
    if (!isRoute(route)) return middleware.add(path, functionName(handler), order, true)
    const known = rows.get(routeKey(method, path))
    const earlier = known?.open ? known : undefined
    // Each function of `get(path, a, b)` is stored as a route of its own.
    rows.set(known && !earlier ? String(order) : routeKey(method, path), {
      method,
      path,
      controller: '',
      ...definedBy(handler),
      handler: functionName(handler),
      middleware: earlier ? [...earlier.middleware, earlier.handler] : middleware.covering(path),
      open: handler.length > 1,
    })
  })
  return [...rows.values()].map(({ open, ...row }) => row)
}

interface Dispatch {
  matches: Match[]
  context?: Context
}

/** The route that ran last, or that the request was on its way to when a middleware answered. */
function nameRoute({ matches, context }: Dispatch): string | undefined {
  const from = context?.req.routeIndex ?? 0
  const takes = ([[, route]]: Match): boolean => isRoute(route)
  const match = matches.find((each, index) => index >= from && takes(each)) ?? matches.findLast(takes)
  return match && routeKey(match[0][1].method, match[0][1].path)
}

/** We have taken over the Node response, so the server must never get one to write. */
const neverAnswer: Handler = () => new Promise(() => {})

function attach(app: Hono, { serve, track, noteError, fuse }: HostContext): Host {
  const { router } = app
  let bindings: Bindings | undefined
  let listed = { length: -1, routes: [] as RouteInfo[] }

  // `serve()` keeps the `fetch` it was given, so the hooks are on the two calls that each dispatch
  // makes, one right after the other: `getPath`, which gets the Node request, and `router.match`.
  function match(method: string, path: string): MatchResult {
    const { incoming, outgoing } = bindings ?? {}
    bindings = undefined
    if (!incoming || !outgoing) return router.match(method, path)
    if (serve(incoming, outgoing)) return [[[[neverAnswer, { method, path, handler: neverAnswer }], {}]]]

    const result = router.match(method, path)
    return follow(result, incoming, outgoing) ?? result
  }

  const follow = fuse('Counting requests')((
    result: MatchResult,
    incoming: IncomingMessage,
    outgoing: ServerResponse,
  ): MatchResult => {
    const [matches, ...stash] = result
    const dispatch: Dispatch = { matches }
    const onEnd = (): string | undefined => {
      const error = dispatch.context?.error
      if (error) noteError(incoming, error)
      return nameRoute(dispatch)
    }
    track(incoming, outgoing, onEnd, undefined)
    if (matches.length === 0) return result
    const [[[first, route], ...params], ...others] = matches as [Match, ...Match[]]
    // Hono puts an error on the context, except that of a lone handler.
    const capture: Handler = (context, next) =>
      watchFailure(
        () => first((dispatch.context = context), next),
        (error) => noteError(incoming, error),
      )
    return [[[[capture, route], ...params], ...others], ...stash]
  })

  const facade: Router = {
    get name() {
      return router.name
    },
    add: (...args) => router.add(...args),
    match,
  }
  app.router = facade

  return {
    name: 'hono',
    routes() {
      if (listed.length !== app.routes.length)
        listed = { length: app.routes.length, routes: listRoutes(app.routes) }
      return { routes: listed.routes }
    },
    matchesInOrder: () => true,
    isServedBy: (server) =>
      requestListeners(server).some(
        (listener) => closureVariables(listener, 'fetchCallback').fetchCallback === app.fetch,
      ),
    detach: disposeAll(
      patchMethod(app, 'getPath', (getPath) => (request, options) => {
        const path = getPath.call(app, request, options)
        bindings = options?.env
        return path
      }),
      () => app.router === facade && (app.router = router),
    ),
  }
}

export const honoHost: HostDefinition = {
  label: 'a Hono app',
  recognizes: (app) => hasMethods(app, 'fetch', 'getPath', 'basePath', 'route'),
  attach,
}
