// This host finds Express's routers, mounted apps and later routes without changing them. It has these
// limits:
// - Mounted apps, router 2.2's mount paths and bound handlers are read through an in-process inspector
//   session. Where Node has no inspector, `/routes` has a warning.
// - Middleware on a regular expression is listed for each route whose pattern it matches as text.
// - A request that the app hands to itself again counts once, under the route that it reached last.
// - The router's own answer to OPTIONS counts under `OPTIONS <router>`, and a Connect app is one middleware.
import { requestListeners } from '../../reflection/listeners'
import { replaceMethod } from '../../util/patch'
import type { Host, HostContext } from '../../contracts/host'
import type { NameRoute } from '../../core/http/route-naming'
import { createExpressRoutes } from './routes'
import { type App, type Request } from './shapes'
import { disposeAll } from '../../util/dispose'
import { watchDispatch } from './dispatch'

// The KickJS host takes these from here, so that the build keeps all of the Express host in one file.
export { createExpressRoutes, watchDispatch }

/**
 * `isInternalRoute` recognises the keys of routes that a framework on top of Express has added for its
 * middleware.
 */
export function attachExpress(
  app: App,
  context: HostContext,
  isInternalRoute?: (key: string) => boolean,
): Host {
  const { serve, tracer } = context
  const dispatch = watchDispatch(app, context)
  const { list, prepare, nameRoute } = createExpressRoutes(app, dispatch, isInternalRoute)
  const { handle } = app
  const outerBases = new WeakMap<Request, string>()
  const nameUnderParent: NameRoute<Request> = (req, status) => nameRoute(req, status, outerBases.get(req))
  let attached = true

  // Every request enters through `handle`, so Kickscope runs before all middleware, whenever it was attached.
  const restore = replaceMethod(app, 'handle', (req, res, next) => {
    if (!attached) return handle.call(app, req, res, next)
    if (serve(req, res)) return undefined
    dispatch.ensure()
    const outerBase = req.baseUrl
    if (outerBase === undefined) tracer.openRequest(req, res, nameRoute, req)
    else {
      // The request has already been in a router: a parent app's, or this app's if it is entering a second
      // time.
      outerBases.set(req, outerBase)
      tracer.openRequest(req, res, nameUnderParent, req)
    }
    return handle.call(app, req, res, next)
  })

  return {
    name: 'express',
    routes: list,
    prepareRoutes: prepare,
    isServedBy: (server) => requestListeners(server).includes(app),
    matchesInOrder: () => true,
    nextAt: 2,
    detach: disposeAll(
      restore,
      context.whileActive(() => dispatch.stop),
      () => (attached = false),
    ),
  }
}
