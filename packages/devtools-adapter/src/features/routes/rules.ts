import type { RouteInfo } from '@kickscope/kit/protocol'
import { routeKey } from '../../contracts/route-key'
import { DEFINED_BY, type Defined } from '../../contracts/defined-by'
import { textOf } from '../../util/values'
import type { Draft } from '../../contracts/feature'

type Route = RouteInfo & Defined

interface Node {
  children: Map<string, Node>
  route?: Route
}

const PARAMETER = ':'
const createNode = (): Node => ({ children: new Map() })

/** `undefined` for a path with wildcards, constraints or optional parts, which are not judged. */
function plainSegments({ method, path }: Route): string[] | undefined {
  const segments = path.split('/').slice(1)
  if (!path.startsWith('/') || !segments.every((segment) => /^(:\w+|[\w.~@-]*)$/.test(segment)))
    return undefined
  return [method, ...segments.map((segment) => (segment.startsWith(':') ? PARAMETER : segment))]
}

/** A handler that can call `next()` with no error is meant to be followed by others. */
const passesOn = (route: Route): boolean => /\bnext\(\s*(['"]route['"])?\s*\)/.test(textOf(route[DEFINED_BY]))

/** For routes in the order in which their router tries them. `wasReached` clears one that has had a request. */
export function routeFindings(routes: Route[], wasReached: (key: string) => boolean): Draft[] {
  const root = createNode()
  const drafts: Draft[] = []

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
    const earlier = own.route ?? matching.find((node) => node.route)?.route
    const key = routeKey(route.method, route.path)

    if (!earlier) own.route = passesOn(route) ? undefined : route
    else if (earlier.path === route.path || !wasReached(key)) {
      const isDuplicate = earlier === own.route
      drafts.push({
        rule: isDuplicate ? 'duplicate-route' : 'shadowed-route',
        severity: 'warning',
        message: isDuplicate
          ? `${key} is defined twice, and only the first handler runs.`
          : `${key} is never reached, because ${earlier.path} comes first and matches it.`,
        fix: isDuplicate
          ? 'Remove one, or give it another path.'
          : `Define ${route.path} before ${earlier.path}.`,
        at: route,
      })
    }
  }
  return drafts
}
