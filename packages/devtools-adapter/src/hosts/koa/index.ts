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
}

function attach(app: Koa, { serve, track }: HostContext): Host {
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

  const detach = disposeAll(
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
    detach,
  }
}

export const koaHost: HostDefinition = {
  label: 'a Koa app',
  recognizes: (app) => hasMethods(app, 'handleRequest', 'callback', 'createContext'),
  attach,
}
