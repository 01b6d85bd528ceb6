import { requestListeners } from '../../reflection/listeners'
import { replaceMethod } from '../../util/patch'
import type { Host, HostContext, HostDefinition } from '../../contracts/host'
import type { NameRoute } from '../../core/http/route-naming'
import { createExpressRoutes } from './routes'
import { isApp, type App, type Request } from './shapes'
import { disposeAll } from '../../util/dispose'
import { watchDispatch } from './dispatch'

/** `isPlumbing` tells the keys of routes that a framework on top has added for its middleware. */
export function attachExpress(app: App, context: HostContext, isPlumbing?: (key: string) => boolean): Host {
  const { serve, tracer } = context
  const dispatch = watchDispatch(app, context)
  const { list, prepare, nameRoute } = createExpressRoutes(app, dispatch, isPlumbing)
  const { handle } = app
  const outerBases = new WeakMap<Request, string>()
  const nameUnderParent: NameRoute<Request> = (req, status) => nameRoute(req, status, outerBases.get(req))
  let attached = true

  // Every request enters through `handle`, which puts us ahead of all middleware whenever we attach.
  const restore = replaceMethod(app, 'handle', (req, res, next) => {
    if (!attached) return handle.call(app, req, res, next)
    if (serve(req, res)) return undefined
    dispatch.ensure()
    const outerBase = req.baseUrl
    if (outerBase === undefined) tracer.openRequest(req, res, nameRoute, req)
    else {
      // It has been in a router: a parent app's, or ours, if it now enters a second time.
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
    detach: disposeAll(restore, dispatch.stop, () => (attached = false)),
  }
}

export const expressHost: HostDefinition = {
  label: 'an Express 4 or 5 app',
  recognizes: isApp,
  attach: attachExpress,
}
