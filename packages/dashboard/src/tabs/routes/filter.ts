import type { RouteInfo } from '@kickscope/kit'
import { matchesQuery } from '../../lib/search'

type Filterable = Pick<
  RouteInfo,
  'method' | 'path' | 'controller' | 'handler' | 'middleware' | 'maySkip' | 'metadata'
>
type ReadParam = (name: string) => string

/** A route that some middleware may skip is listed both with and without it. */
const alwaysRun = ({ middleware, maySkip }: Filterable): string[] =>
  maySkip ? middleware.filter((name) => !maySkip.includes(name)) : middleware

function searchedTexts(route: Filterable): (string | undefined)[] {
  const { method, path, controller, handler, middleware, metadata = {} } = route
  return [method, path, controller, handler, ...middleware, ...Object.entries(metadata).flat()]
}

/** `param` reads a filter from the URL. An empty filter matches every route. */
export function filterRoutes<Route extends Filterable>(routes: Route[], param: ReadParam): Route[] {
  const method = param('method')
  const required = param('with')
  const excluded = param('without')
  const query = param('q')
  return routes.filter(
    (route) =>
      (!method || route.method === 'ALL' || route.method === method) &&
      (!required || route.middleware.includes(required)) &&
      (!excluded || !alwaysRun(route).includes(excluded)) &&
      (!query || matchesQuery(query, ...searchedTexts(route))),
  )
}

/** Each count is the number of routes that would be listed with that choice and all the other filters. */
export function middlewareChoices(
  routes: Filterable[],
  param: ReadParam,
  filter: 'with' | 'without',
): [string, number][] {
  const candidates = filterRoutes(routes, (name) => (name === filter ? '' : param(name)))
  const names = new Set([...routes.flatMap(({ middleware }) => middleware), param(filter)])
  const uses = new Map<string, number>()
  for (const name of candidates.flatMap((route) => [
    ...new Set(filter === 'with' ? route.middleware : alwaysRun(route)),
  ]))
    uses.set(name, (uses.get(name) ?? 0) + 1)
  return [...names]
    .filter(Boolean)
    .sort((a, b) => a.localeCompare(b))
    .map((name) => [
      name,
      filter === 'with' ? (uses.get(name) ?? 0) : candidates.length - (uses.get(name) ?? 0),
    ])
}
