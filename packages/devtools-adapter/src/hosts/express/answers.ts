import { isRejection, type MiddlewareResponse } from '../../core/http/route-naming'
import { routeKey } from '../../contracts/route-key'
import { pathnameOf } from '../../util/url'
import { below, hasWildcard } from '../paths'
import { keyOf, matches, restOf } from './matching'
import { handlersFor, listedMethodFor } from './methods'
import type { Layer, Request, Route } from './shapes'
import type { Place, Placement, Tree } from './tree'
import { mayPassOn } from '../../reflection/passing-on'
import { linksOf } from '../../reflection/wrappers'

/** A request that has ended, with the last layer and the last route that it reached. */
interface Ending {
  req: Request
  status: number
  outerBase: string
  layer: Layer | undefined
  route: Route | undefined
  placement: Placement | undefined
  key: string | undefined
}

/** NestJS gives all its handlers `next`, and binds only its middleware to an instance. */
const isBoundMiddleware = (fn: object): boolean => linksOf(fn).some(({ owner }) => owner !== undefined)

/** For requests that a route's handler may not have answered: tells who did, and where they were heading. */
export function createAnswers(
  freshTree: () => Tree,
  isPlumbing: ((key: string) => boolean) | undefined,
): (ending: Ending) => string | MiddlewareResponse | undefined {
  const pathOf = ({ req, outerBase }: Ending): string =>
    pathnameOf(((req.baseUrl ?? '') + req.url).slice(outerBase.length) || '/')

  /** The first route after a place that fits the request. One with a wildcard counts only if no other does. */
  function headingFor(ending: Ending, from: Place): Placement | undefined {
    const [path, method = ''] = [pathOf(ending), ending.req.method]
    let wildcard: Placement | undefined
    for (const placement of freshTree().placements) {
      if (placement.order <= from.order || !matches(placement, path, true)) continue
      const key = keyOf(placement, method)
      if (!key || isPlumbing?.(key)) continue
      if (!hasWildcard(placement.path)) return placement
      // A catch-all for the whole app is not where a request under a mount was going.
      if (!below(from.path) || below(placement.path)) wildcard ??= placement
    }
    return wildcard
  }

  function byMiddleware(ending: Ending, by: object, place: Place): MiddlewareResponse {
    const wanted = isRejection(ending.status) ? headingFor(ending, place) : undefined
    const route = wanted && keyOf(wanted, ending.req.method ?? '')
    return { by, route, mount: below(place.path), ahead: place.middleware }
  }

  function inRoute(ending: Ending, route: Route, { handle }: Layer): string | MiddlewareResponse | undefined {
    const { req, status, placement, key } = ending
    if (!key) return undefined
    if (placement && isPlumbing?.(key)) return byMiddleware(ending, handle, placement)
    const handler = handlersFor(route, listedMethodFor(route, req.method ?? '') ?? '').at(-1)
    if (!placement || !isRejection(status)) return handle === handler ? key : { by: handle, route: key }
    // As in `app.all('/api/*', guard)`, or a validator that is stacked on its handler's path.
    const mayGuard =
      (hasWildcard(key) || placement.isRepeated) &&
      (isPlumbing ? isBoundMiddleware(handle) : mayPassOn(handle, 2))
    const next = mayGuard ? headingFor(ending, placement) : undefined
    const isGuard = next && (next.path === placement.path || (hasWildcard(key) && !hasWildcard(next.path)))
    if (isGuard) return { by: handle, route: keyOf(next, req.method ?? '') }
    return handle === handler ? key : { by: handle, route: key }
  }

  return (ending) => {
    const { req, status, layer, route, key } = ending
    if (route && layer && route.stack.includes(layer)) return inRoute(ending, route, layer)
    if (req.method === 'OPTIONS' && status === 200 && req.res?.hasHeader('allow'))
      return { route: routeKey('OPTIONS', '<router>') }
    if (!layer) return key && !isPlumbing?.(key) ? key : undefined
    const places = freshTree().byLayer.get(layer)
    const place = places?.find((each) => restOf(each, pathOf(ending)) !== undefined) ?? places?.[0]
    return place ? byMiddleware(ending, layer.handle, place) : { by: layer.handle }
  }
}
