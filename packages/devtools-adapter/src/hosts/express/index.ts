import { requestListeners } from '../../server/listeners'
import { patchMethod } from '../../util/patch'
import type { Host, HostContext, HostDefinition } from '../host'
import { createExpressRoutes } from './routes'
import { isApp, type App, type Request } from './shapes'

function attach(app: App, { serve, track }: HostContext): Host {
  const { list, nameRoute } = createExpressRoutes(app)

  // Every request enters through `handle`, which puts us ahead of all middleware whenever we attach.
  const detach = patchMethod(app, 'handle', (handle) => (req, res, next) => {
    if (serve(req, res)) return undefined
    const outerBase = req.baseUrl
    track(req, res, outerBase ? (request: Request) => nameRoute(request, outerBase) : nameRoute, req)
    return handle.call(app, req, res, next)
  })

  return {
    name: 'express',
    routes: list,
    isServedBy: (server) => requestListeners(server).includes(app),
    detach,
  }
}

export const expressHost: HostDefinition = { label: 'an Express 4 or 5 app', recognizes: isApp, attach }
