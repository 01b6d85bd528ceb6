// This host reads a NestJS app's routes, container, gateways, queues and operations, on either platform.
// - Routes follow the global prefix, versioning and `RouterModule`, and `basePath` does not. Versions that
//   only a header tells apart share one row.
// - On Fastify, functions given to `app.use()` are not listed.
// - Nest has built its providers before `attach`, so they have no resolve stats. It runs no `onModuleInit` in
//   a module that is loaded after the start.
// - A controller's step includes its interceptors and pipes. A gateway's or pattern's time covers its pipes
//   and its method until a returned Observable ends, and what a guard refuses is not counted.
import { CHAIN, chainOf, type Route } from '../../reflection/defined-by'
import { routeKey } from '../../util/route-key'
import { disposeAll, type Dispose } from '../../util/dispose'
import { lazy, memoByKey, memoByObject } from '../../util/lazy'
import * as express from '../express'
import * as fastify from '../fastify'
import { isExpress, isFastify } from '../recognize'
import type { Host, HostContext } from '../../contracts/host'
import { isRejection, type RouteList } from '../../core/http/route-naming'
import { nestContainerSource } from './container'
import { discoverSources } from './discovery'
import { readModuleMiddleware } from './middleware'
import { isNestInternal, readInternalRoutes, withoutNestHook } from './internal-routes'
import { firstMatchWins, readControllerRoutes } from './routes'
import type { NestApp } from './shapes'
import { watchNestErrors } from './errors'
import { watchOperations } from './operations'
import { watchGuards } from './guards'
import { startPlatformStep, timeControllers } from './steps'

export function attach(app: NestApp, context: HostContext): Host {
  const instance = app.httpAdapter.getInstance()
  const onExpress = isExpress(instance)
  if (!onExpress && !isFastify(instance)) {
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
    return {
      isInternalRoute: readInternalRoutes(app, middleware),
      routes: readControllerRoutes(app, middleware),
    }
  })
  const controllerRoutes = readOnce(() => declared()?.routes.all())

  // This is called for each request. The cache is bounded, since its only keys are those of routes.
  const isInternalRoute = memoByKey(
    (key) => onExpress && declared()?.isInternalRoute(key) === true && controllerRoutes()?.has(key) === false,
  )

  const rejectedBy = new WeakMap<object, object>()
  const { tracer } = context
  const installTiming = (): Dispose => timeControllers(app, tracer)
  const openRequest: typeof tracer.openRequest = (req, res, nameRoute, subject) => {
    tracer.openRequest(
      req,
      res,
      (_none, status) => {
        const named = nameRoute(subject, status)
        if (typeof named === 'object') return withoutNestHook(named)
        const guard = isRejection(status) && rejectedBy.get(req)
        return guard && named ? { route: named, by: guard } : named
      },
      undefined,
    )
    if (tracer.isRecording()) tracer.whileRecording(installTiming, installTiming)
  }
  const platformContext = {
    ...context,
    tracer: { ...tracer, openRequest, startStep: startPlatformStep(tracer) },
  }
  const platform = onExpress
    ? express.attachExpress(instance as never, platformContext, isInternalRoute)
    : fastify.attachFastify(instance as fastify.Fastify, platformContext, true)

  const consumerPrototype = (): object =>
    Object.getPrototypeOf(
      app.routesResolver.routerExplorer.executionContextCreator.interceptorsConsumer,
    ) as object

  // The platform makes a new row when a route's middleware changes.
  const withController = memoByObject((platformRow: Route): Route => {
    const row = controllerRoutes()!.get(routeKey(platformRow.method, platformRow.path))!
    const platformChain = (platformRow[CHAIN] ?? []).filter((step) => !isNestInternal(step, onExpress))
    return { ...row, ...chainOf([...platformChain, ...(row[CHAIN] ?? [])]) }
  })

  function routes(): RouteList {
    const listed = platform.routes()
    const known = app.isInitialized ? controllerRoutes() : undefined
    if (!known) return { ...listed, warnings: ["Only the platform's routes are known, without controllers."] }
    const platformRoutes = new Map<string, Route>()
    for (const row of listed.routes.toReversed()) platformRoutes.set(routeKey(row.method, row.path), row)

    const others = [...platformRoutes]
      .filter(([key]) => !known.has(key) && !isInternalRoute(key))
      .map(([, row]) => row)
    const declaredRows = [...known].map(([key, row]) => {
      const platformRow = platformRoutes.get(key)
      return platformRow ? withController(platformRow) : row
    })
    return { ...listed, routes: [...declaredRows, ...others.reverse()] }
  }

  return {
    name: 'nestjs',
    routes,
    async prepareRoutes() {
      await platform.prepareRoutes?.()
      if (!app.isInitialized) return
      // If this fails, the next line fails in the same way and reports it.
      await Promise.allSettled([declared()?.routes.prepare()])
      controllerRoutes()
    },
    matchesInOrder: () => onExpress && firstMatchWins(app),
    isServedBy: (server) => server === app.httpServer,
    detach: disposeAll(
      platform.detach,
      context.whileActive(() => watchNestErrors(app, context)),
      watchGuards(app, rejectedBy, context),
      context.addSource(nestContainerSource(app, context.settings.nestInternals)),
      discoverSources(app, context),
      watchOperations(app, consumerPrototype, context),
    ),
  }
}
