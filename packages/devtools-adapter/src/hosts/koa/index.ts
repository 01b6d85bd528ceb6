import type { IncomingMessage, ServerResponse } from 'node:http'
import { routeKey } from '../../collectors/track-request'
import { requestListeners } from '../../server/listeners'
import { disposeAll } from '../../util/dispose'
import { patchMethod } from '../../util/patch'
import { hasMethods } from '../../util/values'
import type { Host, HostContext, HostDefinition } from '../host'
import {
  fullPath,
  indexRouters,
  listedMethods,
  type Layer,
  type Middleware,
  type RouterIndex,
} from './routers'
import { memoByObject } from '../../util/lazy'
import { watchFailure } from '../../util/watch-failure'

// Holds for Koa 2 and 3.
interface Context {
  req: IncomingMessage
  res: ServerResponse
  method: string
  originalUrl: string
  /** Layers whose path matched, from every router that the request came through. */
  matched?: Layer[]
  /** The path of the last layer that ran. */
  _matchedRoute?: string | RegExp
}

interface Koa {
  middleware: Middleware[]
  handleRequest(ctx: Context, run: unknown): unknown
  callback(): object
  /** From Koa 2.14. */
  compose?(middleware: Middleware[]): unknown
}

function attach(app: Koa, { serve, track, noteError }: HostContext): Host {
  const listeners = new WeakSet<object>()
  let index: RouterIndex | undefined
  const freshIndex = (): RouterIndex =>
    index && !index.isStale() ? index : (index = indexRouters(app.middleware))

  function nameRoute({ matched, method, originalUrl, _matchedRoute }: Context): string | undefined {
    const routes = matched?.filter(({ methods }) => methods.includes(method)) ?? []
    // When the router's own middleware answered, the request was on its way to the first.
    const layer = routes.findLast(({ path }) => path === _matchedRoute) ?? routes[0]
    if (!layer) return undefined
    const known = index?.prefixes.get(layer) ?? freshIndex().prefixes.get(layer) ?? ['<unlisted>']
    const fitting =
      known.length === 1
        ? known
        : known.filter((prefix) => `${originalUrl}/`.replace('?', '/').startsWith(`${prefix}/`))
    const prefix = fitting.reduce((longest, each) => (each.length > longest.length ? each : longest), '')
    const listed = listedMethods(layer)
    return routeKey(
      listed.find((each) => each === method || each === 'ALL') ?? 'GET',
      fullPath(prefix, layer),
    )
  }

  // Koa apps catch errors in a middleware of their own, so each is watched as the chain is put together.
  const watched = memoByObject(
    (fn: object) => (ctx: Context, next: unknown) =>
      watchFailure(
        () => (fn as (ctx: Context, next: unknown) => unknown)(ctx, next),
        (error) => noteError(ctx.req, error),
      ),
  )
  const watchedView = (list: Middleware[]): Middleware[] =>
    new Proxy(list, {
      get: (target, key) =>
        typeof key === 'string' && /^\d/.test(key) && target[Number(key)]
          ? watched(target[Number(key)]!)
          : Reflect.get(target, key),
    })

  const detach = disposeAll(
    app.compose
      ? patchMethod(app, 'compose', (compose) => (list) => compose.call(app, watchedView(list)))
      : () => {},
    patchMethod(app, 'handleRequest', (handleRequest) => (ctx, run) => {
      if (serve(ctx.req, ctx.res)) return Promise.resolve()
      track(ctx.req, ctx.res, nameRoute, ctx)
      return handleRequest.call(app, ctx, run)
    }),
    patchMethod(app, 'callback', (callback) => () => {
      const listener = callback.call(app)
      listeners.add(listener)
      return listener
    }),
  )

  return {
    name: 'koa',
    routes: () => ({ routes: freshIndex().rows }),
    isServedBy: (server) => requestListeners(server).some((listener) => listeners.has(listener as object)),
    matchesInOrder: () => true,
    detach,
  }
}

export const koaHost: HostDefinition = {
  label: 'a Koa app',
  recognizes: (app) => hasMethods(app, 'handleRequest', 'callback', 'createContext'),
  attach,
}
