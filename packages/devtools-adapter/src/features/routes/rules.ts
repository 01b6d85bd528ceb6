import { routeKey } from '../../util/route-key'
import type { Route } from '../../reflection/defined-by'
import type { FindingDraft } from '../../contracts/feature'

interface Node {
  children: Map<string, Node>
  routes: Route[]
}

const PARAMETER = ':'
const createNode = (): Node => ({ children: new Map(), routes: [] })

/**
 * Returns undefined for a path with wildcards, constraints or optional parts, which the rules do not check.
 */
function plainSegments({ method, path }: Route): string[] | undefined {
  const segments = path.split('/').slice(1)
  if (!path.startsWith('/') || !segments.every((segment) => /^(:\w+|[\w.~@-]*)$/.test(segment)))
    return undefined
  return [method, ...segments.map((segment) => (segment.startsWith(':') ? PARAMETER : segment))]
}

/**
 * Finds duplicate and shadowed routes. The routes must be in the order in which their router tries them. A
 * route that has had a request (`wasReached`) is not reported as shadowed.
 */
export function routeFindings(
  routes: Route[],
  isFinal: (route: Route) => boolean,
  wasReached: (key: string) => boolean,
): FindingDraft[] {
  const root = createNode()
  const drafts = new Map<string, FindingDraft>()

  for (const route of routes) {
    const segments = plainSegments(route)
    if (!segments) continue
    const matching = segments.reduce(
      (nodes, segment) =>
        nodes.flatMap(({ children }) =>
          [...new Set([segment, segment && PARAMETER])].flatMap((name) => children.get(name) ?? []),
        ),
      [root],
    )
    const own = segments.reduce(
      (node, segment) => node.children.get(segment) ?? node.children.set(segment, createNode()).get(segment)!,
      root,
    )
    // `isFinal` reads a handler's code, so it is called only for routes that overlap a later one.
    const earlier = [own, ...matching].flatMap((node) => node.routes).find(isFinal)
    const key = routeKey(route.method, route.path)

    if (!earlier) own.routes.push(route)
    else if (earlier.path === route.path || !wasReached(key)) {
      const isDuplicate = own.routes.includes(earlier)
      // If the route has several layers, the finding points at the last, which is the handler.
      drafts.set(key, {
        rule: isDuplicate ? 'duplicate-route' : 'shadowed-route',
        severity: 'warning',
        message: isDuplicate
          ? `${key} is defined twice, and only the first handler runs.`
          : `${key} is never reached, because ${earlier.path} comes first and matches it.`,
        fix: isDuplicate
          ? 'Remove one, or give it another path.'
          : `Define ${route.path} before ${earlier.path}.`,
        routeKey: key,
        at: route,
      })
    }
  }
  return [...drafts.values()]
}
