import { boundedMethod, routeKey } from '../../util/route-key'
import { pathnameOf } from '../../util/url'
import { listedMethodFor } from './methods'
import type { Route } from './shapes'
import { matches } from './patterns'
import type { Placement, Tree } from './tree'

/**
 * The mounts are checked even if there is one candidate, since its router may have been mounted again since
 * the walk.
 */
export function findPlacement(tree: Tree, route: Route, url: string): Placement | undefined {
  const candidates = tree.byRoute.get(route)
  if (!candidates) return undefined
  const path = pathnameOf(url)
  for (const candidate of candidates) if (matches(candidate, path, candidates.length > 1)) return candidate
  return undefined
}

export function keyOf({ route, path, keys }: Placement, method: string): string | undefined {
  const cached = keys.get(method)
  if (cached) return cached
  const listed = listedMethodFor(route, method)
  const key = listed && routeKey(listed, path)
  if (key) keys.set(boundedMethod(method), key)
  return key
}

/** Names a route in a router that a middleware calls directly, which the walk cannot find. */
export function unlistedKey(route: Route, method: string): string | undefined {
  const listed = listedMethodFor(route, method)
  return listed && routeKey(listed, `<unlisted>${[route.path].flat().join('|')}`)
}
