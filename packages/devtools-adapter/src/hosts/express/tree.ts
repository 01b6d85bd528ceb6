import { memoByObject } from '../../util/lazy'
import { functionName } from '../../util/values'
import { createMiddlewareIndex } from '../middleware-index'
import { joinPaths } from '../paths'
import { mountPatterns, routePatterns, UNREADABLE_MOUNT, type Pattern } from './patterns'
import { isApp, mountedBy, routerOf, type App, type Layer, type Route, type Router } from './shapes'

/** Arrays of mount paths multiply, level by level. */
const MAX_PLACEMENTS = 50_000
const EXPRESS_4_BUILT_INS = new Set(['query', 'expressInit'])

/** One full path at which a route can be reached. */
export interface Placement {
  route: Route
  mounts: Pattern[]
  pattern: Pattern
  path: string
  /** Of the routers above it. */
  middleware(): string[]
  /** Route keys by request method, filled as requests come. */
  keys: Map<string, string>
  /** The `req.baseUrl` of the last request that was matched against `mounts`. */
  checkedBase?: string
}

export interface Tree {
  /** In the order Express tries them. */
  placements: Placement[]
  byRoute: Map<Route, Placement[]>
  warnings: string[]
  /** Whether a layer has been added or removed since the walk. Takes one step per router. */
  isStale(): boolean
}

/** Returns a function that walks the app's routers. What it learns of a layer is kept between walks. */
export function createWalker(app: App): () => Tree {
  const patternsOf = memoByObject(mountPatterns)
  const targetOf = memoByObject(mountedBy)

  return () => {
    const placements: Placement[] = []
    const byRoute = new Map<Route, Placement[]>()
    const warnings = new Set<string>()
    const unchanged: (() => boolean)[] = []
    const middleware = createMiddlewareIndex()
    const ancestors = new Set<Router>()
    let order = 0

    function addRoute(layer: Layer, route: Route, router: Router, mounts: Pattern[], prefix: string): void {
      if (prefix.includes(UNREADABLE_MOUNT))
        warnings.add('Some mount paths could not be read without the inspector.')
      const known = byRoute.get(route) ?? []
      byRoute.set(route, known)
      const place = order
      for (const pattern of routePatterns(layer, route, router)) {
        const path = joinPaths(prefix, pattern.label)
        const placement = {
          route,
          mounts,
          pattern,
          path,
          // Left for later, since the first request waits for this walk.
          middleware: () => middleware.covering(path, place),
          keys: new Map(),
        }
        placements.push(placement)
        known.push(placement)
      }
    }

    function addUse(layer: Layer, mounts: Pattern[], prefix: string): void {
      const target = targetOf(layer)
      if (target === 'unreadable')
        return void warnings.add('A mounted app could not be read without the inspector.')
      const name = functionName(layer.handle)
      const isErrorHandler = layer.handle.length > 3
      if (!target && (isErrorHandler || (layer.regexp && EXPRESS_4_BUILT_INS.has(name)))) return
      const place = order++
      for (const pattern of patternsOf(layer)) {
        const path = joinPaths(prefix, pattern.label)
        if (target) walk(target, pattern.label === '' ? mounts : [...mounts, pattern], path)
        else middleware.add(path, name, place)
      }
    }

    function walk(target: App | Router, mounts: Pattern[], prefix: string): void {
      const find = (): Router | undefined => (isApp(target) ? routerOf(target) : target)
      const router = find()
      const length = router?.stack.length
      const last = router?.stack.at(-1)
      unchanged.push(() => {
        const stack = find()?.stack
        return stack?.length === length && stack?.at(-1) === last
      })
      if (!router || ancestors.has(router)) return
      ancestors.add(router)
      for (const layer of router.stack) {
        if (placements.length >= MAX_PLACEMENTS)
          warnings.add(`The list is truncated at ${MAX_PLACEMENTS} paths.`)
        else if (layer.route) addRoute(layer, layer.route, router, mounts, prefix)
        else addUse(layer, mounts, prefix)
      }
      ancestors.delete(router)
    }

    walk(app, [], '')
    return {
      placements,
      byRoute,
      warnings: [...warnings],
      isStale: () => !unchanged.every((check) => check()),
    }
  }
}
