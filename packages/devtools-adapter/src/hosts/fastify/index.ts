// This host connects a whole Fastify app, also when it is given a plugin's instance.
// - Fastify chooses the route before any hook, so what a hook answers, and `reply.callNotFound()`, count
//   under that route. What it refuses before routing, such as a malformed URL, is not counted.
// - Routes that only constraints tell apart share one row.
// - With `rewriteUrl`, Kickscope answers if either URL is under `basePath`.
import type { ServerResponse } from 'node:http'
import { bySymbol } from '../../util/values'
import { MisuseError, type Host, type HostContext } from '../../contracts/host'
import type { MiddlewareResponse } from '../../core/http/route-naming'
import { createFastifyRoutes } from './routes'
import {
  createContextReader,
  hooksOf,
  OWN_HOOK,
  rootOf,
  withDescendants,
  type Context,
  type Fastify,
  type Request,
  type RouteOptions,
} from './shapes'
import { createHookWatch, timeHandler } from './hooks'
import { existingRoutes } from './existing-routes'
import { serveAheadOfLogger } from './own-requests'

export type { Fastify }

const CALL_EARLIER = 'Call attach() right after creating the Fastify instance'

interface Reply {
  raw: ServerResponse
  hijack(): void
}

/** This holds what a route's requests with one method have in common, so that it is looked up only once. */
interface RouteInfo {
  method: string | undefined
  /** There is no key if no route has matched, or if a framework on top names the routes. */
  key: string | undefined
  nameRoute(request: Request): string | MiddlewareResponse
}

export const errorHook =
  (tracer: HostContext['tracer']) =>
  (request: Request, _reply: unknown, error: unknown, done: () => void): void => {
    tracer.noteError(request.raw, error)
    done()
  }

/**
 * `listedElsewhere` means that a framework on top lists the routes, so those defined before `attach` do not
 * matter.
 */
export function attachFastify(
  app: Fastify,
  { serve, tracer, disableOnError, log }: HostContext,
  listedElsewhere = false,
): Host {
  if (!hooksOf(app)?.onRequest) throw new Error('its hooks are not where Fastify 4 and 5 have them')
  if ((bySymbol(app, 'fastify.state') as { started?: boolean } | undefined)?.started) {
    throw new MisuseError(
      `Kickscope: this Fastify app has already started. ${CALL_EARLIER}, or at least before ready() and listen().`,
    )
  }
  const earlier = listedElsewhere || app.printRoutes() === '(empty tree)' ? [] : existingRoutes(app)
  const warnings = earlier
    ? []
    : [`Routes defined before attach() are counted but not listed. ${CALL_EARLIER}.`]
  warnings.forEach(log.warn)

  const contextOf = createContextReader()
  const hooks = createHookWatch(tracer)
  const { nameRoute, list, ...routes } = createFastifyRoutes(app, contextOf)
  const onRoute = disableOnError('Listing routes')(function (this: object, options: RouteOptions) {
    try {
      routes.onRoute.call(this, options)
    } catch (error) {
      warnings.push('Some routes could not be read, perhaps from an unsupported version of Fastify.')
      throw error
    }
  })
  for (const options of earlier ?? []) onRoute.call({}, options)
  const infoByContext = new WeakMap<Context, RouteInfo>()
  let attached = true

  function serveOriginalUrl({ raw }: Request, res: ServerResponse): boolean {
    const { url, originalUrl = url } = raw
    if (originalUrl === url) return false
    raw.url = originalUrl
    if (serve(raw, res)) return true
    raw.url = url
    return false
  }

  function withHook(route: string, request: Request): string | MiddlewareResponse {
    const by = hooks.stoppedAt(request)
    return by ? { by, route } : route
  }

  function responderOf(request: Request): string | MiddlewareResponse {
    const route = nameRoute(request)
    // Without a route, the handler is the one given to `setNotFoundHandler`.
    return route ? withHook(route, request) : { by: hooks.stoppedAt(request) ?? contextOf(request)?.handler }
  }

  /** The returned function outlives a request, so it is created where none is in scope. */
  function createNameRoute(key: string | undefined, hasHooks: boolean): RouteInfo['nameRoute'] {
    if (!key) return responderOf
    return hasHooks ? (request) => withHook(key, request) : () => key
  }

  function readRoute(request: Request, context: Context | undefined): RouteInfo {
    const hasHooks = context !== undefined && hooks.follow(context)
    // `callNotFound()` removes the route from the request. NestJS calls it when it decides that a route does
    // not match.
    const key = listedElsewhere ? undefined : nameRoute(request, context)
    const info = { method: request.raw.method, key, nameRoute: createNameRoute(key, hasHooks) }
    if (context) infoByContext.set(context, info)
    return info
  }

  function intercept(request: Request, reply: Reply): boolean {
    const { raw } = request
    // @fastify/websocket routes upgrades with a response that never ends, which would be counted as aborted.
    if (raw.upgrade) return false
    if (serve(raw, reply.raw) || serveOriginalUrl(request, reply.raw)) {
      reply.hijack()
      return true
    }
    const context = contextOf(request)
    const known = context && infoByContext.get(context)
    const route = known && known.method === raw.method ? known : readRoute(request, context)
    tracer.openRequest(raw, reply.raw, route.nameRoute, request, true)
    if (tracer.isRecording() && context && route.key) timeHandler(context, tracer)
    return false
  }

  /** It does not use `disableOnError`, whose wrapper would add a call to every request. */
  function onRequest(request: Request, reply: Reply, done: () => void): void {
    try {
      if (attached && intercept(request, reply)) return
    } catch (error) {
      attached = false
      log.failure('Kickscope is off, perhaps because this version of the framework is not supported', error)
    }
    done()
  }

  // `addHook` would put Kickscope's hook after the app's guards. Plugins copy these lists when they load.
  const onError = errorHook(tracer)
  for (const lists of withDescendants(app).map(hooksOf)) {
    lists?.onRequest.unshift(Object.assign(onRequest, { [OWN_HOOK]: true }))
    lists?.onRoute.push(onRoute)
    lists?.onError.unshift(onError)
  }

  const stopServingAhead = serveAheadOfLogger(app, serve)

  return {
    name: 'fastify',
    routes: () => ({ routes: list(), warnings }),
    isServedBy: (server) => server === app.server,
    detach() {
      // Once Fastify has compiled the hook into its routes, it stays there as a pass-through.
      attached = false
      stopServingAhead()
      for (const lists of withDescendants(app).flatMap((scope) => hooksOf(scope) ?? []))
        for (const name of ['onRequest', 'onRoute', 'onError'] as const)
          lists[name] = lists[name].filter(
            (hook) => hook !== onRequest && hook !== onRoute && hook !== onError,
          )
    },
  }
}

export const attach = (app: Fastify, context: HostContext): Host => attachFastify(rootOf(app), context)
