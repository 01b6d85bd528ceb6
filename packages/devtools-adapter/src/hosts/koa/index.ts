// This host finds Koa's routers, also through koa-mount and koa-compose.
// - Where a path has both `all` and a route for the request's method, the request counts under the latter.
// - If `attach` comes after `listen` or `callback`, it sees neither the errors that middleware catches nor
//   which middleware answered. The latter is also unknown inside a chain that koa-compose made for one route.
// - Duplicate and shadowed routes are not looked for once a router has `host` or `exclusive`.
import type { Host, HostContext } from '../../contracts/host'
import type { NameRoute } from '../../core/http/route-naming'
import { requestListeners } from '../../reflection/listeners'
import { disposeAll, type Dispose } from '../../util/dispose'
import { memoByObject } from '../../util/lazy'
import { patchMethod } from '../../util/patch'
import { hasMethods } from '../../util/values'
import { watchFailure } from '../../util/watch-failure'
import { nameRequest } from './responder'
import { createFlow, FLOW, watchMiddleware, watchRouter, type Context } from './flow'
import { indexRouters, type Layer, type Middleware, type Router, type RouterIndex } from './routers'

// This shape holds for Koa 2 and 3.
interface Koa {
  middleware: Middleware[]
  handleRequest(ctx: Context, run: object): unknown
  callback(): object
  /** This exists from Koa 3. */
  compose?(middleware: Middleware[]): object
}

export function attach(app: Koa, { serve, tracer, disableOnError }: HostContext): Host {
  const listeners = new WeakSet<object>()
  const watchedChains = new WeakSet<object>()
  let index: RouterIndex | undefined
  const watchedRouters = new Map<Router, Dispose>()

  function freshIndex(known?: Layer): RouterIndex {
    if (index && ((known && index.prefixes.has(known)) || !index.isStale())) return index
    index = indexRouters(app.middleware)
    for (const router of index.routers)
      if (!watchedRouters.has(router) && hasMethods(router, 'match'))
        watchedRouters.set(router, watchRouter(router, tracer))
    return index
  }

  const nameRoute: NameRoute<Context> = (ctx, status) => nameRequest(ctx, status, freshIndex)
  const watchRouters = disableOnError('Telling which middleware answered')(() => {
    freshIndex()
  })
  const watched = memoByObject((fn: object) => watchMiddleware(fn, tracer))
  const watchedWhole = memoByObject(
    (run: object) => (ctx: Context) =>
      watchFailure(
        () => (run as (ctx: Context) => unknown)(ctx),
        (error) => tracer.noteError(ctx.req, error),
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
    () => watchedRouters.forEach((stop) => stop()),
    app.compose
      ? patchMethod(app, 'compose', (compose) => (list) => {
          const chain = compose.call(app, watchedView(list))
          watchedChains.add(chain)
          return chain
        })
      : () => {},
    patchMethod(app, 'handleRequest', (handleRequest) => (ctx, run) => {
      if (serve(ctx.req, ctx.res)) return Promise.resolve()
      if (!index) watchRouters()
      ctx[FLOW] = createFlow()
      tracer.openRequest(ctx.req, ctx.res, nameRoute, ctx)
      // If the chain was composed before `attach`, only the errors that escape it can be seen.
      return handleRequest.call(app, ctx, watchedChains.has(run) ? run : watchedWhole(run))
    }),
    patchMethod(app, 'callback', (callback) => () => {
      const { middleware } = app
      // Koa 2 has no `compose` to wrap, and passes its list to koa-compose here.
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
    nextAt: 1,
    detach,
  }
}
