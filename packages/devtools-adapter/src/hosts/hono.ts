import type { IncomingMessage, ServerResponse } from 'node:http'
import { routeKey } from '../contracts/route-key'
import { requestListeners } from '../reflection/listeners'
import { closureVariables } from '../reflection/closures'
import { disposeAll } from '../util/dispose'
import { patchMethod } from '../util/patch'
import { hasMethods } from '../util/values'
import { chainOf, handledBy, type Step } from '../contracts/defined-by'
import {
  isRefusal,
  type Answer,
  type Host,
  type HostContext,
  type HostDefinition,
  type Listing,
  type NameRoute,
} from '../contracts/host'
import { createMiddlewareIndex } from './middleware-index'
import { watchFailure } from '../util/watch-failure'
import { below } from './paths'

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

/** Each function of `get(path, a, b)` is stored as a route of its own, and so listed here. */
function listRoutes(routes: Route[]): Listing['routes'] {
  const middleware = createMiddlewareIndex<Step>()
  return routes.flatMap((route, order) => {
    const { method, path } = route
    const handler = unwrap(route.handler)
    if (isRoute(route)) return { method, path, ...handledBy(handler), ...chainOf(middleware.covering(path)) }
    middleware.add(path, handler, order, true)
    return []
  })
}

interface Dispatch {
  matches: Match[]
  context?: Context
  /** The last match has passed the request on. */
  passedAll?: true
}

const keyOf = ({ method, path }: Route): string => routeKey(method, path)

function nameRoute({ matches, context, passedAll }: Dispatch, status: number): string | Answer | undefined {
  const at = context?.req.routeIndex ?? 0
  const last = matches[at]?.[0][1]
  // A handler may also answer after the rest has had its turn.
  if (!last || (passedAll && (status === 404 || !isRoute(last)))) return undefined
  if (at === matches.length - 1 && isRoute(last)) return keyOf(last)

  const by = unwrap(last.handler)
  const routes = matches.map(([[, route]]) => route)
  const next = routes.slice(at + 1).find(isRoute)
  if (isRoute(last)) return next && keyOf(next) === keyOf(last) ? { by, route: keyOf(last) } : keyOf(last)
  const mount = below(last.path) && last.path
  const wanted = next && isRefusal(status) && (!mount || below(next.path)) ? keyOf(next) : undefined
  const ahead = (): Step[] => routes.slice(0, at).map(({ handler }) => unwrap(handler))
  return { by, route: wanted, mount, ahead }
}

/** Notes when the last match calls `next`. One that has no such parameter is left as it is. */
function watchEnd(dispatch: Dispatch): Match[] {
  const { matches } = dispatch
  const [[handler, route], ...params] = matches.at(-1)!
  if (handler.length === 1) return matches
  const watched: Handler = (context, next) =>
    handler(context, () => ((dispatch.passedAll = true), (next as () => unknown)()))
  return matches.with(-1, [[watched, route], ...params])
}

/** We have taken over the Node response, so the server must never get one to write. */
const neverAnswer: Handler = () => new Promise(() => {})

function attach(app: Hono, { serve, track, noteError, fuse }: HostContext): Host {
  const { router } = app
  let bindings: Bindings | undefined
  let listed = { length: -1, routes: [] as Listing['routes'] }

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
    const onEnd: NameRoute<undefined> = (_none, status) => {
      const error = dispatch.context?.error
      if (error) noteError(incoming, error)
      return nameRoute(dispatch, status)
    }
    track(incoming, outgoing, onEnd, undefined)
    if (matches.length === 0) return result
    const [[[first, route], ...params], ...others] = watchEnd(dispatch) as [Match, ...Match[]]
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
    nextAt: 1,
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
