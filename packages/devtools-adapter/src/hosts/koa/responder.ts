import { isRejection, type MiddlewareResponse } from '../../core/http/route-naming'
import { routeKey } from '../../util/route-key'
import { pathnameOf } from '../../util/url'
import { subpathPattern, hasWildcard } from '../paths'
import { FLOW, innerOf, type Context } from './flow'
import { contentsOf, fullPath, listedMethods, hasAllMethods, type Layer, type RouterIndex } from './routers'

function keyOf(layer: Layer, prefix: string, method: string): string {
  const listed = listedMethods(layer).find((each) => each === method || each === 'ALL')
  return routeKey(listed ?? 'GET', fullPath(prefix, layer))
}

const isUnder = (prefix: string, path: string): boolean => `${path}/`.startsWith(`${prefix}/`)

/**
 * Returns the route that ran last, or the one that the request was meant for when the router's own middleware
 * answered.
 */
function routeOf(
  { matched, method, originalUrl, _matchedRoute }: Context,
  prefixesOf: (layer: Layer) => string[],
): string | undefined {
  const routes = matched?.filter(({ methods }) => methods.includes(method)) ?? []
  const ran = routes.filter(({ path }) => path === _matchedRoute)
  // A route for the method wins over `all` on the same path, which either passes on to it or handles what is
  // left.
  const layer = ran.find((each) => !hasAllMethods(each)) ?? ran[0] ?? routes[0]
  if (!layer) return undefined
  const allPrefixes = prefixesOf(layer)
  const matching =
    allPrefixes.length === 1
      ? allPrefixes
      : allPrefixes.filter((prefix) => isUnder(prefix, pathnameOf(originalUrl)))
  return keyOf(
    layer,
    matching.reduce((longest, each) => (each.length > longest.length ? each : longest), ''),
    method,
  )
}

/**
 * Returns the first route that matches a request which reached no router. A route with a wildcard counts only
 * if no other matches.
 */
function intendedRoute(
  { method, originalUrl, matched }: Context,
  index: RouterIndex,
  isMounted: boolean,
): string | undefined {
  const path = pathnameOf(originalUrl)
  let wildcard: string | undefined
  for (const [layer, prefixes] of index.prefixes) {
    if (!layer.methods.includes(method) || matched?.includes(layer)) continue
    const prefix = prefixes.find((each) => isUnder(each, path) && layer.match(path.slice(each.length) || '/'))
    if (prefix === undefined) continue
    const key = keyOf(layer, prefix, method)
    if (!hasWildcard(key)) return key
    if (!isMounted) wildcard ??= key
  }
  return wildcard
}

/** `index(layer)` may skip the check for new routes if it already knows the layer. */
export function nameRequest(
  ctx: Context,
  status: number,
  index: (layer?: Layer) => RouterIndex,
): string | MiddlewareResponse | undefined {
  const flow = ctx[FLOW]!
  if (flow.passedAll) return undefined
  const route =
    flow.passedRoute === undefined || flow.passedRoute !== ctx._matchedRoute
      ? routeOf(ctx, (layer) => index(layer).prefixes.get(layer) ?? ['<unlisted>'])
      : undefined
  if (route) return flow.inner ? { by: innerOf(flow), route } : route

  const outer = flow.by
  const contents = outer && contentsOf(outer)
  const mount = subpathPattern(contents?.prefix ?? '')
  return {
    by: mount ? contents?.inner[0] : outer,
    route: isRejection(status) ? intendedRoute(ctx, index(), mount !== undefined) : undefined,
    mount,
    ahead: () => (outer && index().ahead.get(outer)) ?? [],
  }
}
