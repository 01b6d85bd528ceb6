import { isRejection, type MiddlewareResponse } from '../../core/http/route-naming'
import { routeKey } from '../../util/route-key'
import { pathnameOf } from '../../util/url'
import { subpathPattern, hasWildcard } from '../paths'
import { keyOf } from './matching'
import { matches, stripMounts } from './patterns'
import { handlersFor, listedMethodFor } from './methods'
import type { Layer, Request, Route } from './shapes'
import type { LayerPosition, Placement, Tree } from './tree'
import { mayPassOn } from '../../reflection/passing-on'
import { wrapperChainOf } from '../../reflection/wrappers'

/** Describes a finished request, with the last layer and the last route that it reached. */
interface FinishedRequest {
  req: Request
  status: number
  outerBase: string
  layer: Layer | undefined
  route: Route | undefined
  placement: Placement | undefined
  key: string | undefined
}

/** NestJS gives all its handlers a `next` parameter, but binds only its middleware to an instance. */
const isBoundMiddleware = (fn: object): boolean => wrapperChainOf(fn).some(({ owner }) => owner !== undefined)

/**
 * Handles requests that a route's handler may not have answered: finds what did, and which route they were
 * meant for.
 */
export function createResponderFinder(
  freshTree: () => Tree,
  isInternalRoute: ((key: string) => boolean) | undefined,
): (finished: FinishedRequest) => string | MiddlewareResponse | undefined {
  const pathOf = ({ req, outerBase }: FinishedRequest): string =>
    pathnameOf(((req.baseUrl ?? '') + req.url).slice(outerBase.length) || '/')

  /**
   * Returns the first matching route after a layer. A route with a wildcard counts only if no other matches.
   */
  function intendedRoute(finished: FinishedRequest, from: LayerPosition): Placement | undefined {
    const [path, method = ''] = [pathOf(finished), finished.req.method]
    let wildcard: Placement | undefined
    for (const placement of freshTree().placements) {
      if (placement.order <= from.order || !matches(placement, path, true)) continue
      const key = keyOf(placement, method)
      if (!key || isInternalRoute?.(key)) continue
      if (!hasWildcard(placement.path)) return placement
      // A request under a mount was not meant for a catch-all of the whole app.
      if (!subpathPattern(from.path) || subpathPattern(placement.path)) wildcard ??= placement
    }
    return wildcard
  }

  function byMiddleware(finished: FinishedRequest, by: object, place: LayerPosition): MiddlewareResponse {
    const intended = isRejection(finished.status) ? intendedRoute(finished, place) : undefined
    const route = intended && keyOf(intended, finished.req.method ?? '')
    return { by, route, mount: subpathPattern(place.path), ahead: place.middleware }
  }

  function inRoute(
    finished: FinishedRequest,
    route: Route,
    { handle }: Layer,
  ): string | MiddlewareResponse | undefined {
    const { req, status, placement, key } = finished
    if (!key) return undefined
    if (placement && isInternalRoute?.(key)) return byMiddleware(finished, handle, placement)
    const handler = handlersFor(route, listedMethodFor(route, req.method ?? '') ?? '').at(-1)
    if (!placement || !isRejection(status)) return handle === handler ? key : { by: handle, route: key }
    // The route may be a guard, as in `app.all('/api/*', guard)`, or a validator on the same path as its
    // handler.
    const mayGuard =
      (hasWildcard(key) || placement.isRepeated) &&
      (isInternalRoute ? isBoundMiddleware(handle) : mayPassOn(handle, 2))
    const next = mayGuard ? intendedRoute(finished, placement) : undefined
    const isGuard = next && (next.path === placement.path || (hasWildcard(key) && !hasWildcard(next.path)))
    if (isGuard) return { by: handle, route: keyOf(next, req.method ?? '') }
    return handle === handler ? key : { by: handle, route: key }
  }

  return (finished) => {
    const { req, status, layer, route, key } = finished
    if (route && layer && route.stack.includes(layer)) return inRoute(finished, route, layer)
    if (req.method === 'OPTIONS' && status === 200 && req.res?.hasHeader('allow'))
      return { route: routeKey('OPTIONS', '<router>') }
    if (!layer) return key && !isInternalRoute?.(key) ? key : undefined
    const places = freshTree().byLayer.get(layer)
    const place = places?.find((each) => stripMounts(each, pathOf(finished)) !== undefined) ?? places?.[0]
    return place ? byMiddleware(finished, layer.handle, place) : { by: layer.handle }
  }
}
