import { isRejection, type MiddlewareResponse } from '../../core/http/route-naming'
import { routeKey } from '../../contracts/route-key'
import { pathnameOf } from '../../util/url'
import { below, hasWildcard } from '../paths'
import { FLOW, innerOf, type Context } from './flow'
import { contentsOf, fullPath, listedMethods, takesAll, type Layer, type RouterIndex } from './routers'

function keyOf(layer: Layer, prefix: string, method: string): string {
  const listed = listedMethods(layer).find((each) => each === method || each === 'ALL')
  return routeKey(listed ?? 'GET', fullPath(prefix, layer))
}

const isUnder = (prefix: string, path: string): boolean => `${path}/`.startsWith(`${prefix}/`)

/** The route that ran last, or that the request was on its way to when the router's own middleware answered. */
function routeOf(
  { matched, method, originalUrl, _matchedRoute }: Context,
  prefixesOf: (layer: Layer) => string[],
): string | undefined {
  const routes = matched?.filter(({ methods }) => methods.includes(method)) ?? []
  const ran = routes.filter(({ path }) => path === _matchedRoute)
  // Beside a route for the method, `all` on the same path either passes on to it or takes what is left.
  const layer = ran.find((each) => !takesAll(each)) ?? ran[0] ?? routes[0]
  if (!layer) return undefined
  const known = prefixesOf(layer)
  const fitting =
    known.length === 1 ? known : known.filter((prefix) => isUnder(prefix, pathnameOf(originalUrl)))
  return keyOf(
    layer,
    fitting.reduce((longest, each) => (each.length > longest.length ? each : longest), ''),
    method,
  )
}

/** The first route that fits a request which reached no router. One with a wildcard counts only if no other does. */
function headingFor(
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

/** `index(layer)` may spare the check for new routes where it knows the layer. */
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
  const mount = below(contents?.prefix ?? '')
  return {
    by: mount ? contents?.inner[0] : outer,
    route: isRejection(status) ? headingFor(ctx, index(), mount !== undefined) : undefined,
    mount,
    ahead: () => (outer && index().ahead.get(outer)) ?? [],
  }
}
