import type { RouteInfo, RoutesResponse } from '@kickscope/kit/protocol'
import { routeKey } from '../../contracts/route-key'
import { disposeAll } from '../../util/dispose'
import { lazy, memoByKey } from '../../util/lazy'
import { hasMethods } from '../../util/values'
import { expressHost } from '../express'
import { attachFastify, fastifyHost, type Fastify } from '../fastify'
import type { Host, HostContext, HostDefinition } from '../../contracts/host'
import { nestContainerSource } from './container'
import { discoverSources } from './discovery'
import { readModuleMiddleware } from './middleware'
import { readPlumbing } from './plumbing'
import { firstMatchWins, readControllerRoutes } from './routes'
import type { NestApp } from './shapes'
import { watchNestErrors } from './errors'

/** What the platform calls the functions with which Nest runs its own middleware. */
const NEST_WRAPPERS = new Set([
  '(anonymous)',
  'handler',
  'runMiddie',
  'runMiddieWithPayload',
  'onRequest',
  'onMiddie',
])

function attach(app: NestApp, context: HostContext): Host {
  const instance = app.httpAdapter.getInstance()
  const onExpress = expressHost.recognizes(instance)
  if (!onExpress && !fastifyHost.recognizes(instance)) {
    throw new Error('NestJS is supported on its Express and Fastify platforms, and this app has another')
  }

  const readOnce = <T>(read: () => T): (() => T | undefined) =>
    lazy(() => {
      try {
        return read()
      } catch (error) {
        context.log.failure(
          'Controllers could not be read, perhaps from an unsupported version of NestJS',
          error,
        )
        return undefined
      }
    })

  // Controllers and middleware are fixed once the app has started, which is before any request.
  const declared = readOnce(() => {
    const middleware = readModuleMiddleware(app, onExpress)
    return { isPlumbing: readPlumbing(app, middleware), routes: readControllerRoutes(app, middleware) }
  })
  const controllerRoutes = readOnce(() => declared()?.routes.all())

  // It is asked for each request, and only ever about the keys of routes.
  const isPlumbing = memoByKey(
    (key) => onExpress && declared()?.isPlumbing(key) === true && controllerRoutes()?.has(key) === false,
  )

  const track: HostContext['track'] = (req, res, nameRoute, subject) =>
    context.track(
      req,
      res,
      () => {
        const key = nameRoute(subject)
        return key === undefined || isPlumbing(key) ? undefined : key
      },
      undefined,
    )
  const platform = onExpress
    ? expressHost.attach(instance as never, { ...context, track })
    : attachFastify(instance as Fastify, context, true)

  function routes(): RoutesResponse {
    const listed = platform.routes()
    const known = app.isInitialized ? controllerRoutes() : undefined
    if (!known) return { ...listed, warnings: ["Only the platform's routes are known, without controllers."] }
    const below = new Map<string, RouteInfo>()
    for (const row of listed.routes.toReversed()) below.set(routeKey(row.method, row.path), row)

    const withPlatformMiddleware = ([key, row]: [string, RouteInfo]): RouteInfo => {
      const names = below.get(key)?.middleware ?? []
      // On Express, Nest has one function of its own ahead of the app's `use` calls, and the rest after.
      const own = onExpress
        ? names.slice(
            names[0] === '(anonymous)' ? 1 : 0,
            names.findLastIndex((name) => !NEST_WRAPPERS.has(name)) + 1,
          )
        : names.filter((name) => !NEST_WRAPPERS.has(name))
      return { ...row, middleware: [...own, ...row.middleware] }
    }
    const others = [...below].filter(([key]) => !known.has(key) && !isPlumbing(key)).map(([, row]) => row)
    return { ...listed, routes: [...[...known].map(withPlatformMiddleware), ...others.reverse()] }
  }

  return {
    name: 'nestjs',
    routes,
    async prepareRoutes() {
      await platform.prepareRoutes?.()
      if (!app.isInitialized) return
      // The next line meets the same failure, and reports it.
      await Promise.allSettled([declared()?.routes.prepare()])
      controllerRoutes()
    },
    matchesInOrder: () => onExpress && firstMatchWins(app),
    isServedBy: (server) => server === app.httpServer,
    detach: disposeAll(
      platform.detach,
      watchNestErrors(app, context),
      context.addSource(nestContainerSource(app, context.settings.nestInternals)),
      discoverSources(app, context),
    ),
  }
}

export const nestHost: HostDefinition = {
  label: 'a NestJS app',
  recognizes: (app) => hasMethods(app, 'getHttpAdapter', 'useGlobalGuards'),
  attach,
}
