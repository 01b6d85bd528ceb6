import { chainOf, handledBy, noteMount, type Step } from '../../reflection/defined-by'
import { mayPassOn } from '../../reflection/passing-on'
import type { RouteList } from '../../core/http/route-naming'
import { createMiddlewareIndex } from '../middleware-index'
import { hasWildcard } from '../paths'
import { isRoute, unwrap, type Route } from './shapes'

/** Hono stores each function of `get(path, a, b)` as a separate route, so each is listed here. */
export function listRoutes(routes: Route[]): RouteList['routes'] {
  const middleware = createMiddlewareIndex<Route>()

  function chainFor({ method, path }: Route): Step[] {
    // A route with a wildcard may be a guard, as in `app.on(['PUT', 'DELETE'], '/posts/*', guard)`.
    const runsBefore = (earlier: Route): boolean =>
      !isRoute(earlier) || (earlier.method === method && mayPassOn(unwrap(earlier.handler), 1))
    return middleware
      .covering(path)
      .filter(runsBefore)
      .map(({ handler }) => unwrap(handler))
  }

  return routes.flatMap((route, order) => {
    const { method, path } = route
    const handler = unwrap(route.handler)
    const rows = isRoute(route) ? [{ method, path, ...handledBy(handler), ...chainOf(chainFor(route)) }] : []
    if (!isRoute(route) || hasWildcard(path)) {
      middleware.add(path, route, order, true)
      noteMount(handler, path)
    }
    return rows
  })
}
