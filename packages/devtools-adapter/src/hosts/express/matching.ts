import { boundedMethod, routeKey } from '../../util/route-key'
import { pathnameOf } from '../../util/url'
import { listedMethodFor } from './methods'
import type { Route } from './shapes'
import type { LayerPosition, Placement, Tree } from './tree'

/** Strips a layer's mount paths from a request's path. Returns undefined if they do not match. */
export function stripMounts({ mounts }: Pick<LayerPosition, 'mounts'>, path: string): string | undefined {
  let rest = path
  for (const mount of mounts) {
    const length = mount.consume(rest)
    // A mount ends at the end of a segment, even if it is a regular expression.
    if (length < 0 || (length > 0 && !/\/|^.$/.test(rest.slice(length - 1, length + 1)))) return undefined
    rest = rest.slice(length)
    if (!rest.startsWith('/')) rest = `/${rest}`
  }
  return rest
}

export function matches(placement: Placement, path: string, checkRoutePath: boolean): boolean {
  const rest = stripMounts(placement, path)
  return rest !== undefined && (!checkRoutePath || placement.pattern.consume(rest) >= 0)
}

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
