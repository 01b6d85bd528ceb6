import { requestListeners } from '../../server/listeners'
import { replaceMethod } from '../../util/patch'
import type { Host, HostContext, HostDefinition } from '../host'
import { createExpressRoutes } from './routes'
import { isApp, type App, type Request } from './shapes'
import { disposeAll } from '../../util/dispose'
import { watchExpressErrors } from './errors'

function attach(app: App, { serve, track, noteError }: HostContext): Host {
  const { list, nameRoute } = createExpressRoutes(app)
  const errors = watchExpressErrors(app, noteError)
  const { handle } = app
  let attached = true

  // Every request enters through `handle`, which puts us ahead of all middleware whenever we attach.
  const restore = replaceMethod(app, 'handle', (req, res, next) => {
    if (!attached) return handle.call(app, req, res, next)
    if (serve(req, res)) return undefined
    errors.ensure()
    const outerBase = req.baseUrl
    track(req, res, outerBase ? (request: Request) => nameRoute(request, outerBase) : nameRoute, req)
    return handle.call(app, req, res, next)
  })

  return {
    name: 'express',
    routes: list,
    isServedBy: (server) => requestListeners(server).includes(app),
    matchesInOrder: () => true,
    detach: disposeAll(restore, errors.stop, () => (attached = false)),
  }
}

export const expressHost: HostDefinition = { label: 'an Express 4 or 5 app', recognizes: isApp, attach }
