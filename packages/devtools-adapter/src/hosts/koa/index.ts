import type { IncomingMessage, ServerResponse } from 'node:http'
import { routeKey } from '../../contracts/route-key'
import { requestListeners } from '../../reflection/listeners'
import { disposeAll } from '../../util/dispose'
import { patchMethod } from '../../util/patch'
import { hasMethods } from '../../util/values'
import type { Host, HostContext, HostDefinition } from '../../contracts/host'
import {
  fullPath,
  indexRouters,
  listedMethods,
  takesAll,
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
  handleRequest(ctx: Context, run: object): unknown
  callback(): object
  /** From Koa 3. */
  compose?(middleware: Middleware[]): object
}

function attach(app: Koa, { serve, track, noteError }: HostContext): Host {
  const listeners = new WeakSet<object>()
  const watchedChains = new WeakSet<object>()
  let index: RouterIndex | undefined
  const freshIndex = (): RouterIndex =>
    index && !index.isStale() ? index : (index = indexRouters(app.middleware))

  function nameRoute({ matched, method, originalUrl, _matchedRoute }: Context): string | undefined {
    const routes = matched?.filter(({ methods }) => methods.includes(method)) ?? []
    const ran = routes.filter(({ path }) => path === _matchedRoute)
    // Beside a route for the method, `all` on the same path either passes on to it or takes what is left.
    // When the router's own middleware answered, the request was on its way to the first.
    const layer = ran.find((each) => !takesAll(each)) ?? ran[0] ?? routes[0]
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
      ? patchMethod(app, 'compose', (compose) => (list) => {
          const chain = compose.call(app, watchedView(list))
          watchedChains.add(chain)
          return chain
        })
      : () => {},
    patchMethod(app, 'handleRequest', (handleRequest) => (ctx, run) => {
      if (serve(ctx.req, ctx.res)) return Promise.resolve()
      track(ctx.req, ctx.res, nameRoute, ctx)
      // Of a chain put together before `attach`, only the errors that leave it can be seen.
      return handleRequest.call(app, ctx, watchedChains.has(run) ? run : watched(run))
    }),
    patchMethod(app, 'callback', (callback) => () => {
      const { middleware } = app
      // Koa 2 has no `compose` to wrap, and hands its list to koa-compose here.
      if (!app.compose && Array.isArray(middleware)) app.middleware = watchedView(middleware)
      try {
        const listener = callback.call(app)
        listeners.add(listener)
        return listener
      } finally {
        app.middleware = middleware
      }
    }),
  )

  return {
    name: 'koa',
    routes: () => ({ routes: freshIndex().rows }),
    isServedBy: (server) => requestListeners(server).some((listener) => listeners.has(listener as object)),
    matchesInOrder: () => freshIndex().inOrder,
    detach,
  }
}

export const koaHost: HostDefinition = {
  label: 'a Koa app',
  recognizes: (app) => hasMethods(app, 'handleRequest', 'callback', 'createContext'),
  attach,
}
