import type { RouteInfo, RoutesResponse } from '@kickscope/kit/protocol'
import { boundedMethod, routeKey } from '../../contracts/route-key'
import { peek } from '../../util/peek'
import { functionName } from '../../util/values'
import { definedBy } from '../../contracts/defined-by'
import { pathnameOf } from '../../util/url'
import { handlersFor, listedMethodFor, listedMethods } from './methods'
import type { App, Request, Route } from './shapes'
import { createWalker, type Placement, type Tree } from './tree'
import { forEachSliced } from '../../util/async'

export interface ExpressRoutes {
  list(): RoutesResponse
  prepare(): Promise<void>
  /** `outerBase` is where a parent app has mounted ours. */
  nameRoute(req: Request, outerBase?: string): string | undefined
}

function matches({ mounts, pattern }: Placement, path: string, checkRoutePath: boolean): boolean {
  let rest = path
  for (const mount of mounts) {
    const taken = mount.consume(rest)
    if (taken < 0) return false
    rest = rest.slice(taken)
    if (!rest.startsWith('/')) rest = `/${rest}`
  }
  return !checkRoutePath || pattern.consume(rest) >= 0
}

/** Even a lone placement's mounts are checked: its router may have been mounted again since the walk. */
function findPlacement(tree: Tree, route: Route, url: string): Placement | undefined {
  const candidates = tree.byRoute.get(route)
  if (!candidates) return undefined
  const path = pathnameOf(url)
  for (const candidate of candidates) if (matches(candidate, path, candidates.length > 1)) return candidate
  return undefined
}

function keyOf({ route, path, keys }: Placement, method: string): string | undefined {
  const known = keys.get(method)
  if (known) return known
  const listed = listedMethodFor(route, method)
  const key = listed && routeKey(listed, path)
  if (key) keys.set(boundedMethod(method), key)
  return key
}

/** For a router that a middleware calls by hand, which no walk can see. */
function unlistedKey(route: Route, method: string): string | undefined {
  const listed = listedMethodFor(route, method)
  return listed && routeKey(listed, `<unlisted>${[route.path].flat().join('|')}`)
}

export function createExpressRoutes(app: App): ExpressRoutes {
  const walk = createWalker(app)
  let tree: Tree | undefined
  const freshTree = (): Tree => (tree && !tree.isStale() ? tree : (tree = walk()))

  function rowsOf({ route, path, middleware }: Placement): RouteInfo[] {
    return listedMethods(route).map((method) => {
      const handlers = handlersFor(route, method)
      const handler = handlers.pop()
      return {
        method,
        path,
        controller: '',
        ...definedBy(handler),
        handler: functionName(handler),
        middleware: [...middleware(), ...handlers.map(functionName)],
      }
    })
  }

  /** A kept `Route` can gain handlers while no router changes. */
  const rows = new WeakMap<Placement, { handlerCount: number; rows: RouteInfo[] }>()
  function cachedRowsOf(placement: Placement): RouteInfo[] {
    const handlerCount = placement.route.stack.length
    let cached = rows.get(placement)
    if (cached?.handlerCount !== handlerCount) {
      placement.keys.clear()
      rows.set(placement, (cached = { handlerCount, rows: rowsOf(placement) }))
    }
    return cached.rows
  }

  function placeSlowly(req: Request, route: Route, url: string): Placement | undefined {
    const current = freshTree()
    const candidates = current.byRoute.get(route)
    return (
      findPlacement(current, route, url) ??
      findPlacement(current, route, req.originalUrl ?? '') ??
      (candidates?.length === 1 ? candidates[0] : undefined)
    )
  }

  return {
    prepare: () => forEachSliced(freshTree().placements, (placement) => void cachedRowsOf(placement)),

    list() {
      const { placements, warnings } = freshTree()
      return { routes: placements.flatMap(cachedRowsOf), warnings }
    },

    nameRoute(req, outerBase = '') {
      const route = peek(req, 'route')
      if (!route?.stack) return undefined
      const method = peek(req, 'method') ?? ''
      const base = peek(req, 'baseUrl') ?? ''
      const known = tree?.byRoute.get(route)
      // The usual request: one place for its route, under a base that has been checked before.
      if (known?.length === 1 && known[0]?.checkedBase === base) return keyOf(known[0], method)

      // Together these are the URL as rewritten by the app, wherever in the routers the request ended.
      const url = (base + peek(req, 'url')).slice(outerBase.length)
      const placement = (tree && findPlacement(tree, route, url)) ?? placeSlowly(req, route, url)
      // After an error the base is empty again, and says nothing about the mounts.
      if (placement && (base !== outerBase || placement.mounts.length === 0)) placement.checkedBase = base
      return placement ? keyOf(placement, method) : unlistedKey(route, method)
    },
  }
}
