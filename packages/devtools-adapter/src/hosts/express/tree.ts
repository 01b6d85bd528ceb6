import { memoByObject } from '../../util/lazy'
import type { Step } from '../../contracts/defined-by'
import { textOf } from '../../util/values'
import { createMiddlewareIndex } from '../middleware-index'
import { joinPaths } from '../paths'
import { mountPatterns, routePatterns, UNREADABLE_MOUNT, type Pattern } from './patterns'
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

/** Arrays of mount paths multiply, level by level. */
const MAX_PLACEMENTS = 50_000
/** express-ws registers a WebSocket route as a GET of this below its path. */
const WS_SUFFIX = /\/?\.websocket$/

/** One full path at which a layer can be reached. */
export interface Place {
  mounts: Pattern[]
  path: string
  /** Among all layers, in the order Express tries them. */
  order: number
  /** Of the routers above it. */
  middleware(): Step[]
}

export interface Placement extends Place {
  route: Route
  pattern: Pattern
  isWebSocket: boolean
  conditional: boolean
  /** A later route has the same path. */
  isRepeated?: boolean
  /** Route keys by request method, filled as requests come. */
  keys: Map<string, string>
  /** The `req.baseUrl` of the last request that was matched against `mounts`. */
  checkedBase?: string
}

export interface Tree {
  /** In the order Express tries them. */
  placements: Placement[]
  byRoute: Map<Route, Placement[]>
  /** Of middleware, whose own path is the last of its `mounts`. */
  byLayer: Map<Layer, Place[]>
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
    const byLayer = new Map<Layer, Place[]>()
    const latestByPath = new Map<string, Placement>()
    const warnings = new Set<string>()
    const unchanged: (() => boolean)[] = []
    const middleware = createMiddlewareIndex<Step>()
    const ancestors = new Set<Router>()
    let order = 0
    let conditions = 0

    function addRoute(layer: Layer, route: Route, router: Router, mounts: Pattern[], prefix: string): void {
      if (prefix.includes(UNREADABLE_MOUNT))
        warnings.add('Some mount paths could not be read without the inspector.')
      const known = byRoute.get(route) ?? []
      byRoute.set(route, known)
      const place = order++
      const skips = Object.values(router.params ?? {})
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
          order: place,
          isWebSocket,
          conditional: conditions > 0 || skips,
          // Left for later, since the first request waits for this walk.
          middleware: () => middleware.covering(path, place),
          keys: new Map(),
        }
        const earlier = latestByPath.get(path)
        if (earlier) earlier.isRepeated = true
        latestByPath.set(path, placement)
        placements.push(placement)
        known.push(placement)
      }
    }

    function addUse(layer: Layer, mounts: Pattern[], prefix: string): void {
      const { target, conditional = false } = targetOf(layer) ?? {}
      if (target === 'unreadable')
        return void warnings.add('A mounted app could not be read without the inspector.')
      const isErrorHandler = layer.handle.length > 3
      if (!target && (isErrorHandler || isBuiltIn(layer))) return
      const place = order++
      for (const pattern of patternsOf(layer)) {
        const path = joinPaths(prefix, pattern.label)
        const through = pattern.label === '' ? mounts : [...mounts, pattern]
        if (target) {
          conditions += Number(conditional)
          walk(target, through, path)
          conditions -= Number(conditional)
        } else middleware.add(path, layer.handle, place)
        const ahead = (): Step[] => middleware.covering(path, place)
        byLayer.set(layer, [
          ...(byLayer.get(layer) ?? []),
          { mounts: through, path, order: place, middleware: ahead },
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
