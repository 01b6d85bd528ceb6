import { METHODS } from 'node:http'

/** All routes past the route limit are counted under this key. */
export const OVERFLOW_KEY = 'ALL <truncated>'

const KNOWN_METHODS = new Set(METHODS)

/** Maps unknown methods to `OTHER`. HTTP/2 lets a client invent methods, and each would add a key. */
export const boundedMethod = (method = ''): string => (KNOWN_METHODS.has(method) ? method : 'OTHER')

/** Builds a key such as `GET /users/:id`. An operation's key has the same form, as in `job emails`. */
export const routeKey = (method: string, path: string): string => `${method} ${path}`

export function splitRouteKey(key: string): { method: string; route: string } {
  const space = key.indexOf(' ')
  return { method: key.slice(0, space), route: key.slice(space + 1) }
}
