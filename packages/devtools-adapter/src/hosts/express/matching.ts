import { boundedMethod, routeKey } from '../../contracts/route-key'
import { pathnameOf } from '../../util/url'
import { listedMethodFor } from './methods'
import type { Route } from './shapes'
import type { Place, Placement, Tree } from './tree'

/** What is left of a path below a place's mounts, if it is below them. */
export function restOf({ mounts }: Place, path: string): string | undefined {
  let rest = path
  for (const mount of mounts) {
    const taken = mount.consume(rest)
    if (taken < 0) return undefined
    rest = rest.slice(taken)
    if (!rest.startsWith('/')) rest = `/${rest}`
  }
  return rest
}

export function matches(placement: Placement, path: string, checkRoutePath: boolean): boolean {
  const rest = restOf(placement, path)
  return rest !== undefined && (!checkRoutePath || placement.pattern.consume(rest) >= 0)
}

/** Even a lone placement's mounts are checked: its router may have been mounted again since the walk. */
export function findPlacement(tree: Tree, route: Route, url: string): Placement | undefined {
  const candidates = tree.byRoute.get(route)
  if (!candidates) return undefined
  const path = pathnameOf(url)
  for (const candidate of candidates) if (matches(candidate, path, candidates.length > 1)) return candidate
  return undefined
}

export function keyOf({ route, path, keys }: Placement, method: string): string | undefined {
  const known = keys.get(method)
  if (known) return known
  const listed = listedMethodFor(route, method)
  const key = listed && routeKey(listed, path)
  if (key) keys.set(boundedMethod(method), key)
  return key
}

/** For a router that a middleware calls by hand, which no walk can see. */
export function unlistedKey(route: Route, method: string): string | undefined {
  const listed = listedMethodFor(route, method)
  return listed && routeKey(listed, `<unlisted>${[route.path].flat().join('|')}`)
}
