import { chainOf, CONDITIONAL, handledBy, type Route as Row } from '../../reflection/defined-by'
import { isRejection, type MiddlewareResponse, type RouteList } from '../../core/http/route-naming'
import { forEachSliced } from '../../util/async'
import { peek } from '../../util/peek'
import { createResponderFinder } from './responder'
import type { Dispatch } from './dispatch'
import { findPlacement, keyOf, unlistedKey } from './matching'
import { handlersFor, listedMethods } from './methods'
import type { App, Request, Route } from './shapes'
import { createWalker, type Placement, type Tree } from './tree'
import { ownName } from '../../reflection/wrappers'

export interface ExpressRoutes {
  list(): RouteList
  prepare(): Promise<void>
  /** `outerBase` is the path at which a parent app has mounted this one. */
  nameRoute(req: Request, status: number, outerBase?: string): string | MiddlewareResponse | undefined
}

/**
 * `isInternalRoute` recognises the keys of routes that a framework on top of Express has added for its
 * middleware.
 */
export function createExpressRoutes(
  app: App,
  { lastVisit }: Dispatch,
  isInternalRoute?: (key: string) => boolean,
): ExpressRoutes {
  const walk = createWalker(app)
  let tree: Tree | undefined
  function freshTree(): Tree {
    if (!tree || tree.isStale()) tree = walk()
    return tree
  }

  const findResponder = createResponderFinder(freshTree, isInternalRoute)

  function rowsOf({ route, path, middleware, isWebSocket, conditional }: Placement): Row[] {
    return listedMethods(route).map((method) => {
      const handlers = handlersFor(route, method)
      // routing-controllers adds its after-action middleware after the handler, so the last function may not
      // be it.
      const action = handlers.findLastIndex((each) => ownName(each) === 'routeHandler')
      const [handler] = handlers.splice(handlers[0]?.name === 'routeGuard' ? action : -1)
      return {
        method: isWebSocket ? 'WS' : method,
        path,
        ...handledBy(handler),
        ...chainOf([...middleware(method), ...handlers]),
        [CONDITIONAL]: conditional,
      }
    })
  }

  /** The app can add handlers to a `Route` that it holds, without changing any router. */
  const rows = new WeakMap<Placement, { handlerCount: number; rows: Row[] }>()
  function cachedRowsOf(placement: Placement): Row[] {
    const handlerCount = placement.route.stack.length
    let cached = rows.get(placement)
    if (cached?.handlerCount !== handlerCount) {
      placement.keys.clear()
      cached = { handlerCount, rows: rowsOf(placement) }
      rows.set(placement, cached)
    }
    return cached.rows
  }

  function searchPlacement(req: Request, route: Route, url: string): Placement | undefined {
    const current = freshTree()
    const candidates = current.byRoute.get(route)
    return (
      findPlacement(current, route, url) ??
      findPlacement(current, route, req.originalUrl ?? '') ??
      (candidates?.length === 1 ? candidates[0] : undefined)
    )
  }

  function placementOf(req: Request, route: Route, outerBase: string): Placement | undefined {
    const base = peek(req, 'baseUrl') ?? ''
    const candidates = tree?.byRoute.get(route)
    // This is the fast path: the route has one placement, under a base that has been checked before.
    if (candidates?.length === 1 && candidates[0]?.checkedBase === base) return candidates[0]

    // Together these are the URL as the app has rewritten it, in whichever router the request ended.
    const url = (base + peek(req, 'url')).slice(outerBase.length)
    const placement = (tree && findPlacement(tree, route, url)) ?? searchPlacement(req, route, url)
    // After an error the base is reset, and says nothing about the mounts.
    if (placement && (base !== outerBase || placement.mounts.length === 0)) placement.checkedBase = base
    return placement
  }

  return {
    prepare: () =>
      forEachSliced(freshTree().placements, (placement) => {
        cachedRowsOf(placement)
      }),

    list() {
      const { placements, warnings } = freshTree()
      return { routes: placements.flatMap(cachedRowsOf), warnings }
    },

    nameRoute(req, status, outerBase = '') {
      const visit = lastVisit(req)
      if (visit === null) return undefined
      const lastRoute = peek(req, 'route')
      const route = lastRoute?.stack && lastRoute
      const placement = route && placementOf(req, route, outerBase)
      const method = peek(req, 'method') ?? ''
      const key = route && (placement ? keyOf(placement, method) : unlistedKey(route, method))
      // If the request has reached a route since that visit, the route has a single layer, or a `param`
      // callback answered.
      const layer = visit && visit.route === lastRoute ? visit.layer : undefined
      const byHandler = route && (!layer || layer === route.stack.at(-1))
      if (byHandler && key && !isRejection(status) && !isInternalRoute?.(key)) return key
      const onlyLayer = route?.stack.length === 1 ? route.stack[0] : undefined
      return findResponder({ req, status, outerBase, layer: layer ?? onlyLayer, route, placement, key })
    },
  }
}
