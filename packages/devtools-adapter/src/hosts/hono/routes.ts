import { chainOf, handledBy, type Step } from '../../reflection/defined-by'
import type { RouteList } from '../../core/http/route-naming'
import { createMiddlewareIndex } from '../middleware-index'
import { isRoute, unwrap, type Route } from './shapes'

/** Hono stores each function of `get(path, a, b)` as a separate route, so each is listed here. */
export function listRoutes(routes: Route[]): RouteList['routes'] {
  const middleware = createMiddlewareIndex<Step>()
  return routes.flatMap((route, order) => {
    const { method, path } = route
    const handler = unwrap(route.handler)
    if (isRoute(route)) return { method, path, ...handledBy(handler), ...chainOf(middleware.covering(path)) }
    middleware.add(path, handler, order, true)
    return []
  })
}
