import { chainOf, CONDITIONAL, handledBy, type Route as Row } from '../../contracts/defined-by'
import { isRejection, type MiddlewareResponse, type RouteList } from '../../core/http/route-naming'
import { forEachSliced } from '../../util/async'
import { peek } from '../../util/peek'
import { createAnswers } from './answers'
import type { Dispatch } from './dispatch'
import { findPlacement, keyOf, unlistedKey } from './matching'
import { handlersFor, listedMethods } from './methods'
import type { App, Request, Route } from './shapes'
import { createWalker, type Placement, type Tree } from './tree'
import { ownName } from '../../reflection/wrappers'

export interface ExpressRoutes {
  list(): RouteList
  prepare(): Promise<void>
  /** `outerBase` is where a parent app has mounted ours. */
  nameRoute(req: Request, status: number, outerBase?: string): string | MiddlewareResponse | undefined
}

/** `isPlumbing` tells the keys of routes that a framework on top has added for its middleware. */
export function createExpressRoutes(
  app: App,
  { lastVisit }: Dispatch,
  isPlumbing?: (key: string) => boolean,
): ExpressRoutes {
  const walk = createWalker(app)
  let tree: Tree | undefined
  const freshTree = (): Tree => (tree && !tree.isStale() ? tree : (tree = walk()))

  const answers = createAnswers(freshTree, isPlumbing)

  function rowsOf({ route, path, middleware, isWebSocket, conditional }: Placement): Row[] {
    return listedMethods(route).map((method) => {
      const handlers = handlersFor(route, method)
      // routing-controllers puts the middleware that runs after an action behind it.
      const action = handlers.findLastIndex((each) => ownName(each) === 'routeHandler')
      const [handler] = handlers.splice(handlers[0]?.name === 'routeGuard' ? action : -1)
      return {
        method: isWebSocket ? 'WS' : method,
        path,
        ...handledBy(handler),
        ...chainOf([...middleware(), ...handlers]),
        [CONDITIONAL]: conditional,
      }
    })
  }

  /** A kept `Route` can gain handlers while no router changes. */
  const rows = new WeakMap<Placement, { handlerCount: number; rows: Row[] }>()
  function cachedRowsOf(placement: Placement): Row[] {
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

  function placeOf(req: Request, route: Route, outerBase: string): Placement | undefined {
    const base = peek(req, 'baseUrl') ?? ''
    const known = tree?.byRoute.get(route)
    // The usual request: one place for its route, under a base that has been checked before.
    if (known?.length === 1 && known[0]?.checkedBase === base) return known[0]

    // Together these are the URL as rewritten by the app, wherever in the routers the request ended.
    const url = (base + peek(req, 'url')).slice(outerBase.length)
    const placement = (tree && findPlacement(tree, route, url)) ?? placeSlowly(req, route, url)
    // After an error the base is empty again, and says nothing about the mounts.
    if (placement && (base !== outerBase || placement.mounts.length === 0)) placement.checkedBase = base
    return placement
  }

  return {
    prepare: () => forEachSliced(freshTree().placements, (placement) => void cachedRowsOf(placement)),

    list() {
      const { placements, warnings } = freshTree()
      return { routes: placements.flatMap(cachedRowsOf), warnings }
    },

    nameRoute(req, status, outerBase = '') {
      const visit = lastVisit(req)
      if (visit === null) return undefined
      const found = peek(req, 'route')
      const route = found?.stack && found
      const placement = route && placeOf(req, route, outerBase)
      const method = peek(req, 'method') ?? ''
      const key = route && (placement ? keyOf(placement, method) : unlistedKey(route, method))
      // A route that was reached since has a single layer, or a `param` callback has answered for it.
      const layer = visit && visit.route === found ? visit.layer : undefined
      const byHandler = route && (!layer || layer === route.stack.at(-1))
      if (byHandler && key && !isRejection(status) && !isPlumbing?.(key)) return key
      const sole = route?.stack.length === 1 ? route.stack[0] : undefined
      return answers({ req, status, outerBase, layer: layer ?? sole, route, placement, key })
    },
  }
}
