import type { IncomingMessage } from 'node:http'
import type { Host, HostContext } from '../../contracts/host'
import { isRejection, type NameRoute } from '../../core/http/route-naming'
import { disposeAll } from '../../util/dispose'
import { patchMethod } from '../../util/patch'
import { isObject } from '../../util/values'
import { interceptRequests } from '../node-http'
import { runStep } from '../steps'
import { keyOf, listRoutes } from './routes'
import type { Hapi, Request, Toolkit } from './shapes'

/** This is what is known of one request's way through hapi's lifecycle. */
interface Progress {
  request: Request
  /** This method has responded or failed in place of the handler. */
  answeredBy?: object
  /** The first error is kept, since an `onPreResponse` extension may replace it with an error page. */
  error?: unknown
  hasReachedHandler?: true
}

const AFTER_HANDLER = new Set<unknown>(['onPostHandler', 'onPreResponse', 'onPostResponse'])

export function attach(server: Hapi, { serve, tracer }: HostContext): Host {
  const { listener, _core: core } = server
  const progress = new WeakMap<IncomingMessage, Progress>()

  /** A request that an `onRequest` extension has rejected was never routed. */
  function intendedRoute({ method, path, info }: Request): string | undefined {
    try {
      return keyOf(server.match(method, path, info.hostname))
    } catch {
      // hapi throws for a path that it cannot parse.
      return undefined
    }
  }

  const nameRoute: NameRoute<IncomingMessage> = (req, status) => {
    const known = progress.get(req)
    if (!known) return undefined
    const { request, answeredBy: by } = known
    const route = keyOf(request.route)
    const error = known.error ?? request.response?._error
    if (error && (route ?? by)) tracer.noteError(req, error)
    if (!by || known.hasReachedHandler) return route
    return { by, route: route ?? (isRejection(status) ? intendedRoute(request) : undefined) }
  }

  const watchMethods = (execute: Toolkit['execute']): Toolkit['execute'] =>
    function (this: unknown, method, request, options) {
      const known = progress.get(request.raw.req)
      if (!known) return execute.call(this, method, request, options)
      const isHandler = method === request.route.settings.handler
      const isAhead = !isHandler && !AFTER_HANDLER.has(options.name)
      // A strategy's failure may be followed by another strategy, or be tolerated by the route's mode.
      if (isHandler || isAhead) known.answeredBy = known.error = undefined
      if (isHandler) known.hasReachedHandler = true

      const kind = isHandler ? 'handler' : options.auth ? 'guard' : 'middleware'
      const isOwn = isHandler && !keyOf(request.route)
      const result = runStep(tracer, request.raw.req, kind, isOwn ? undefined : method, () =>
        execute.call(this, method, request, options),
      )
      // hapi turns a throw into a result, and a rejection is left to it.
      result.then(
        (outcome) => {
          if (!isObject(outcome)) return
          const error = outcome.isBoom ? outcome : options.auth && outcome.error
          if (error) known.error ??= error
          if (isAhead && (error || outcome._takeover)) known.answeredBy = method
        },
        () => {},
      )
      return result
    }

  return {
    name: 'hapi',
    routes: () => ({ routes: listRoutes(server) }),
    isServedBy: (candidate) => candidate === listener,
    detach: disposeAll(
      patchMethod(core.toolkit, 'execute', watchMethods),
      patchMethod(
        core.Request.prototype,
        '_execute',
        (execute) =>
          function (this: Request) {
            progress.set(this.raw.req, { request: this })
            return execute.call(this)
          },
      ),
      interceptRequests(listener, (req, res) => {
        if (serve(req, res)) return true
        tracer.openRequest(req, res, nameRoute, req)
        return false
      }),
    ),
  }
}
