import { routeKey } from '../../util/route-key'
import { metadata } from '../../reflection/metadata'
import type { ModuleMiddleware } from './middleware'
import { className, methodName, stepOf, type Class, type Module, type NestApp, type Wrapper } from './shapes'
import { describeMetadata } from './route-metadata'
import {
  chainOf,
  definedBy,
  mergedChainOf,
  METADATA,
  type Route,
  type Step,
} from '../../reflection/defined-by'
import { forEachSliced } from '../../util/async'
import { lazy } from '../../util/lazy'

const ENHANCER_KEYS = { Guards: '__guards__', Interceptors: '__interceptors__', Pipes: '__pipes__' }

/** Lists the enhancers of one kind in the order in which they run: global, class, method. */
const enhancersOf = (
  { config }: NestApp,
  kind: keyof typeof ENHANCER_KEYS,
  controller: Class,
  handler: object,
): Step[] =>
  [
    ...config[`getGlobal${kind}`](),
    ...(config[`getGlobalRequest${kind}`]() as Wrapper[]).map(({ metatype }) => metatype),
    ...(metadata<unknown[]>(ENHANCER_KEYS[kind], controller) ?? []),
    ...(metadata<unknown[]>(ENHANCER_KEYS[kind], handler) ?? []),
  ].map(stepOf)

function parameterPipesOf(controller: Class, name: string): Step[] {
  const parameters =
    metadata<Record<string, { pipes?: unknown[] }>>('__routeArguments__', controller, name) ?? {}
  const parameterPipes = Object.values(parameters).flatMap(({ pipes = [] }) => pipes.map(stepOf))
  return [...new Map(parameterPipes.map((step) => [step.name, step])).values()]
}

/** This is true for every kind of versioning except by URI, whose type is 0. */
const isHeaderVersioned = ({ config }: NestApp): boolean => Boolean(config.getVersioning()?.type)

/** Versions and hosts let a later route take a request that an earlier one matches. */
export function firstMatchWins(app: NestApp): boolean {
  const controllers = [...app.container.getModules().values()].flatMap((module) => [
    ...module.controllers.values(),
  ])
  const byHost = controllers.some(({ metatype }) => metatype && metadata('host', metatype))
  return !byHost && !isHeaderVersioned(app) && app.config.getRouteResolutionStrategy?.() !== 'specificity'
}

/** Nest's own factory builds the paths, so that prefixes and versions come out as Nest has them. */
function readController(
  app: NestApp,
  middleware: ModuleMiddleware,
  controller: Class,
  module: Module,
): Route[] {
  const { routesResolver: resolver, config, httpAdapter } = app
  const explorer = resolver.routerExplorer
  const prefix = config.getGlobalPrefix().replace(/^\/?(?=.)/, '/')
  const modulePath = resolver.getModulePathMetadata(module.metatype)
  const rows: Route[] = []
  for (const route of explorer.pathsExplorer.scanForPaths(controller.prototype, controller.prototype)) {
    const method = methodName(route.requestMethod)
    const handler = route.targetCallback
    const guards = enhancersOf(app, 'Guards', controller, handler)
    const enhancers = [
      ...guards,
      ...enhancersOf(app, 'Interceptors', controller, handler),
      ...enhancersOf(app, 'Pipes', controller, handler),
      ...parameterPipesOf(controller, route.methodName),
    ]
    const common = {
      globalPrefix: prefix,
      modulePath,
      controllerVersion: resolver.getVersionMetadata(controller),
      methodVersion: route.version,
      versioningOptions: config.getVersioning(),
    }
    const paths = explorer
      .extractRouterPath(controller)
      .flatMap((ctrlPath) => route.path.map((methodPath) => ({ ...common, ctrlPath, methodPath })))
      .flatMap((parts) => explorer.routePathFactory.create(parts, route.requestMethod))
      // The platform rewrites old-style wildcards.
      .map((path) => (/[*+(]/.test(path) ? (httpAdapter.normalizePath?.(path) ?? path) : path))
    for (const path of paths) {
      const ahead = [...middleware.forRoute(method, path), ...enhancers]
      rows.push({
        method,
        path,
        controller: className(controller),
        handler: route.methodName,
        ...chainOf(ahead),
        ...definedBy(handler),
        ...describeMetadata(controller, handler, guards),
      })
    }
  }
  return rows
}

function byKey(app: NestApp, routes: Route[]): Map<string, Route> {
  const rows = new Map<string, Route>()
  for (const row of routes) {
    const known = rows.get(routeKey(row.method, row.path))
    if (!known) rows.set(routeKey(row.method, row.path), row)
    // A duplicate is stored under a key of its own, so that the findings can see it.
    else if (!isHeaderVersioned(app)) rows.set(String(rows.size), row)
    // Versions that differ by a header share a method and path, and so a row.
    else if (known.controller !== row.controller || known.handler !== row.handler) {
      if (!known.controller.split(', ').includes(row.controller)) known.controller += `, ${row.controller}`
      known.handler += `, ${row.handler}`
      Object.assign(known, mergedChainOf(known, row))
      if (row[METADATA]) known[METADATA] = { ...row[METADATA], ...known[METADATA] }
    }
  }
  return rows
}

export interface ControllerRoutes {
  /** Returns the routes by key. It merges rows in place, so call it only once. */
  all(): Map<string, Route>
  /** Does the work of `all` ahead of time, in time slices. */
  prepare(): Promise<void>
}

export function readControllerRoutes(app: NestApp, middleware: ModuleMiddleware): ControllerRoutes {
  const readers = [...app.container.getModules().values()].flatMap((module) =>
    [...module.controllers.values()].map(({ metatype }) =>
      lazy(() => (metatype ? readController(app, middleware, metatype, module) : [])),
    ),
  )
  return {
    all: () =>
      byKey(
        app,
        readers.flatMap((read) => read()),
      ),
    prepare: () =>
      forEachSliced(readers, (read) => {
        read()
      }),
  }
}
