import type { RouteInfo, SourceLocation } from '@kickscope/kit'

export interface Middleware {
  name: string
  source: SourceLocation | undefined
  maySkip: boolean
}

type Chained = Pick<RouteInfo, 'path' | 'middleware' | 'middlewareSources' | 'maySkip'>

export const chainOf = ({ middleware, middlewareSources, maySkip = [] }: Chained): Middleware[] =>
  middleware.map((name, at) => ({
    name,
    source: middlewareSources?.[at] ?? undefined,
    maySkip: maySkip.includes(name),
  }))

/** A row that is named after the middleware that answered, such as `<cors>`, has no path. */
export const hasPath = ({ path }: Pick<RouteInfo, 'path'>): boolean => !path.startsWith('<')

/** Each of `names` is removed once, so middleware that runs twice still shows. So does one that may skip the route. */
export function without(chain: Middleware[], names: Middleware[]): Middleware[] {
  const left = names.map(({ name }) => name)
  return chain.filter(
    ({ name, maySkip }) => maySkip || !left.includes(name) || !left.splice(left.indexOf(name), 1),
  )
}

/** The result is the middleware that all the routes have in common, and that skips none of them. */
export function sharedBy(routes: Chained[]): Middleware[] {
  const alwaysRun = (route: Chained): Middleware[] => chainOf(route).filter(({ maySkip }) => !maySkip)
  const [first, ...others] = routes.filter(hasPath)
  let shared = first && others.length > 0 ? alwaysRun(first) : []
  for (const route of others) {
    if (shared.length === 0) break
    const lacking = without(shared, alwaysRun(route))
    shared = shared.filter((link) => !lacking.includes(link))
  }
  return shared
}

/** The least used middleware says most about a route. The result fits `room` characters, and is never empty. */
export function rarestThatFit(chain: Middleware[], uses: Map<string, number>, room: number): Middleware[] {
  const usesOf = ({ name, maySkip }: Middleware): number => (maySkip ? 0 : (uses.get(name) ?? 0))
  const ranked = chain.toReversed().sort((a, b) => usesOf(a) - usesOf(b))
  const fitting = ranked.filter(
    ({ name, maySkip }, at) => (room -= name.length + (maySkip ? 12 : 3)) >= 0 || at === 0,
  )
  return chain.filter((link) => fitting.includes(link))
}
