import { memoByObject } from '../../util/lazy'
import { noteMount, type Step } from '../../reflection/defined-by'
import { mayPassOn } from '../../reflection/passing-on'
import { textOf } from '../../util/values'
import { createMiddlewareIndex, hasPattern } from '../middleware-index'
import { joinPaths } from '../paths'
import { handlersFor, listedMethodFor, listedMethods } from './methods'
import {
  matches,
  mountPatterns,
  routePatterns,
  stripMounts,
  UNREADABLE_MOUNT,
  type Pattern,
} from './patterns'
import {
  isApp,
  isBuiltIn,
  mountedBy,
  routerOf,
  type App,
  type Layer,
  type Route,
  type Router,
} from './shapes'

/** Arrays of mount paths multiply the number of paths at each level. */
const MAX_PLACEMENTS = 50_000
/** express-ws registers a WebSocket route as a GET route with this suffix. */
const WS_SUFFIX = /\/?\.websocket$/

/** Describes one full path at which a layer can be reached. */
export interface LayerPosition {
  mounts: Pattern[]
  path: string
  /** This is the layer's position among all layers, in the order in which Express tries them. */
  order: number
  /** Returns the middleware that runs before the layer, for one method or else for all. */
  middleware(method?: string): Step[]
}

export interface Placement extends LayerPosition {
  route: Route
  pattern: Pattern
  isWebSocket: boolean
  conditional: boolean
  /** A later route has the same path. */
  isRepeated?: boolean
  /** Caches the route's key for each request method. */
  keys: Map<string, string>
  /** This is the `req.baseUrl` of the last request that was matched against `mounts`. */
  checkedBase?: string
}

export interface Tree {
  /** The placements are in the order in which Express tries them. */
  placements: Placement[]
  byRoute: Map<Route, Placement[]>
  /** Maps each middleware layer to its positions. The layer's own path is the last of their `mounts`. */
  byLayer: Map<Layer, LayerPosition[]>
  warnings: string[]
  /** Checks whether a layer has been added or removed since the walk. It takes one step per router. */
  isStale(): boolean
}

/** Returns the functions of a route that hands its requests on, as the guard in `app.all('/api/*', guard)` does. */
function guardsIn(route: Route, method: string): Step[] {
  const listed = listedMethodFor(route, method)
  const handlers = listed ? handlersFor(route, listed) : []
  return handlers.length > 0 && mayPassOn(handlers.at(-1)!, 2) ? handlers : []
}

/** Returns a function that walks the app's routers. What it reads from a layer is cached between walks. */
export function createWalker(app: App): () => Tree {
  const patternsOf = memoByObject(mountPatterns)
  const targetOf = memoByObject(mountedBy)

  return () => {
    const placements: Placement[] = []
    const byRoute = new Map<Route, Placement[]>()
    const byLayer = new Map<Layer, LayerPosition[]>()
    const latestByPath = new Map<string, Placement>()
    const warnings = new Set<string>()
    const unchanged: (() => boolean)[] = []
    const middleware = createMiddlewareIndex<(method: string) => Step[]>()
    // The chain is computed lazily, since the first request waits for the walk.
    const ahead =
      (path: string, position: number): LayerPosition['middleware'] =>
      (method = 'ALL') =>
        middleware.covering(path, position).flatMap((stepsFor) => stepsFor(method))
    const ancestors = new Set<Router>()
    let order = 0
    let conditions = 0

    function addRoute(layer: Layer, route: Route, router: Router, mounts: Pattern[], prefix: string): void {
      if (prefix.includes(UNREADABLE_MOUNT))
        warnings.add('Some mount paths could not be read without the inspector.')
      const routePlacements = byRoute.get(route) ?? []
      byRoute.set(route, routePlacements)
      const position = order++
      const maySkip = Object.values(router.params ?? {})
        .flat()
        .some((fn) => /['"]route['"]/.test(textOf(fn)))
      for (const pattern of routePatterns(layer, route, router)) {
        const isWebSocket = WS_SUFFIX.test(pattern.label)
        const path = joinPaths(prefix, pattern.label.replace(WS_SUFFIX, ''))
        const placement = {
          route,
          mounts,
          pattern,
          path,
          order: position,
          isWebSocket,
          conditional: conditions > 0 || maySkip,
          middleware: ahead(path, position),
          keys: new Map(),
        }
        if (hasPattern(path) || listedMethods(route).includes('ALL')) {
          const covers = (later: string): boolean => later === path || matches(placement, later, true)
          middleware.addMatching(path, (method) => guardsIn(route, method), position, covers)
        }
        const earlier = latestByPath.get(path)
        if (earlier) earlier.isRepeated = true
        latestByPath.set(path, placement)
        placements.push(placement)
        routePlacements.push(placement)
      }
    }

    function addMiddleware({ handle }: Layer, path: string, mounts: Pattern[], position: number): void {
      const covers = (later: string): boolean =>
        later === path || later.startsWith(`${path}/`) || stripMounts({ mounts }, later) !== undefined
      noteMount(handle, path)
      if (hasPattern(path)) middleware.addMatching(path, () => [handle], position, covers)
      else middleware.add(path, () => [handle], position)
    }

    function addUse(layer: Layer, mounts: Pattern[], prefix: string): void {
      const { target, conditional = false } = targetOf(layer) ?? {}
      if (target === 'unreadable') {
        warnings.add('A mounted app could not be read without the inspector.')
        return
      }
      const isErrorHandler = layer.handle.length > 3
      if (!target && (isErrorHandler || isBuiltIn(layer))) return
      const position = order++
      for (const pattern of patternsOf(layer)) {
        const path = joinPaths(prefix, pattern.label)
        const layerMounts = pattern.label === '' ? mounts : [...mounts, pattern]
        if (target) {
          conditions += Number(conditional)
          walk(target, layerMounts, path)
          conditions -= Number(conditional)
        } else addMiddleware(layer, path, layerMounts, position)
        byLayer.set(layer, [
          ...(byLayer.get(layer) ?? []),
          { mounts: layerMounts, path, order: position, middleware: ahead(path, position) },
        ])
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
      byLayer,
      warnings: [...warnings],
      isStale: () => !unchanged.every((check) => check()),
    }
  }
}
