import type { RouteInfo, SourceLocation } from '@kickscope/kit'

export interface Link {
  name: string
  source: SourceLocation | undefined
}

type Chained = Pick<RouteInfo, 'path' | 'middleware' | 'middlewareSources'>

export const chainOf = ({ middleware, middlewareSources }: Chained): Link[] =>
  middleware.map((name, at) => ({ name, source: middlewareSources?.[at] ?? undefined }))

/** Not a row that is named after what answered, such as `<cors>`. */
export const hasPath = ({ path }: Pick<RouteInfo, 'path'>): boolean => !path.startsWith('<')

/** Takes each of `names` out once, so that middleware which runs twice still shows. */
export function without(chain: Link[], names: Link[]): Link[] {
  const left = names.map(({ name }) => name)
  return chain.filter(({ name }) => !left.includes(name) || !left.splice(left.indexOf(name), 1))
}

/** The middleware that every one of several routes has. */
export function sharedBy(routes: Chained[]): Link[] {
  const chains = routes.filter(hasPath).map(chainOf)
  return chains.length < 2
    ? []
    : chains.reduce((shared, chain) => {
        const lacking = without(shared, chain)
        return shared.filter((link) => !lacking.includes(link))
      })
}

/** Those that the fewest routes use set a route apart. They stay in their order, and take `room` characters, or are one. */
export function rarestThatFit(chain: Link[], uses: Map<string, number>, room: number): Link[] {
  const usesOf = ({ name }: Link): number => uses.get(name) ?? 0
  const ranked = chain.toReversed().sort((a, b) => usesOf(a) - usesOf(b))
  const fitting = ranked.filter(({ name }, at) => (room -= name.length + 3) >= 0 || at === 0)
  return chain.filter((link) => fitting.includes(link))
}
