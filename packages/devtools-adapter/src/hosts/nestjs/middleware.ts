import { closureVariables } from '../../reflection/closures'
import { hasMethods, textOf } from '../../util/values'
import { createMiddlewareIndex } from '../middleware-index'
import { methodName, stepOf, type Class, type NestApp } from './shapes'
import { functionOf, type Step } from '../../reflection/defined-by'

interface Applied {
  step: Step
  excluded: { pathRegex: RegExp; requestMethod: number }[]
}

export interface ModuleMiddleware {
  /**
   * Returns the middleware that `configure(consumer)` has applied to a route, in the order in which it runs.
   */
  forRoute(method: string, path: string): Step[]
  /** These paths were mounted for middleware, which Express stores as routes. */
  paths: Set<string>
}

const matchesMethod = (requestMethod: number, method: string): boolean =>
  ['ALL', method].includes(methodName(requestMethod))

/** Nest wraps a function, or anything with exclusions, in a class whose closure has the original. */
function describe(type: Class, instance: unknown): Applied {
  const use = (instance as { use?: unknown } | undefined)?.use
  if (!textOf(use).includes('excludedRoutes')) return { step: stepOf(type), excluded: [] }
  const { middleware, excludedRoutes } = closureVariables(use, 'middleware', 'excludedRoutes')
  return {
    step:
      typeof middleware === 'function' && !textOf(middleware).startsWith('class')
        ? middleware
        : stepOf(middleware),
    excluded: (excludedRoutes as Applied['excluded'] | undefined) ?? [],
  }
}

/** Checks whether middleware for `/users` also runs for `/users/1`. */
function coversSubpaths(
  { httpAdapter }: NestApp,
  onExpress: boolean,
  { method }: { method: number },
): boolean {
  // On Express it does for `forRoutes('users')`. On Fastify it always does in NestJS 9, whose adapter has no
  // SEARCH.
  return onExpress ? method === -1 : !hasMethods(httpAdapter, 'search')
}

export function readModuleMiddleware(app: NestApp, onExpress: boolean): ModuleMiddleware {
  const modules = app.container.getModules()
  // Global modules run first, although Nest stores them with the greatest distance.
  const rank = (key: string): number => {
    const distance = modules.get(key)?.distance ?? 0
    return distance === Number.MAX_VALUE ? -1 : distance
  }
  const bindings: (Applied & { method: number })[] = []
  const index = createMiddlewareIndex<number>()
  const paths = new Set<string>()

  for (const [key, configurations] of [...app.middlewareContainer.getConfigurations()].sort(
    ([a], [b]) => rank(a) - rank(b),
  )) {
    const wrappers = app.middlewareContainer.getMiddlewareCollection(key)
    for (const { middleware, forRoutes } of configurations) {
      const applied = middleware.map((type) => describe(type, wrappers.get(type)?.instance))
      for (const target of forRoutes) {
        const mounts = app.middlewareModule.routeInfoPathExtractor?.extractPathsFrom(target) ?? []
        for (const each of applied) {
          const order = bindings.push({ ...each, method: target.method }) - 1
          for (const mount of mounts) {
            const path = mount.replace(/\\?\$$/, '')
            paths.add(path)
            index.add(path, order, order, path !== mount || !coversSubpaths(app, onExpress, target))
          }
        }
      }
    }
  }

  function forRoute(method: string, path: string): Step[] {
    const running = index
      .covering(path)
      .flatMap((order) => bindings[order] ?? [])
      .filter((binding) => matchesMethod(binding.method, method))
      .filter(
        ({ excluded }) =>
          !excluded.some((route) => matchesMethod(route.requestMethod, method) && route.pathRegex.test(path)),
      )
    // One middleware may be bound through several targets that all match.
    return [...new Map(running.map(({ step }) => [functionOf(step), step])).values()]
  }

  return { forRoute, paths }
}
