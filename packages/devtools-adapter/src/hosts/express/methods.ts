import { METHODS } from 'node:http'
import type { Handler, Route } from './shapes'

/** `router.all` sets a flag, while `app.all` registers each method that Node knows. */
const takesEachMethod = ({ methods }: Route): boolean =>
  METHODS.every((method) => methods[method.toLowerCase()])

/** Returns the methods under which a route is listed and counted. */
export function listedMethods(route: Route): string[] {
  if (takesEachMethod(route)) return ['ALL']
  return Object.keys(route.methods).map((method) => (method === '_all' ? 'ALL' : method.toUpperCase()))
}

/** Returns the listed method that a request counts under. Express answers HEAD with a GET handler. */
export function listedMethodFor(route: Route, method: string): string | undefined {
  const listed = listedMethods(route)
  return [method, method === 'HEAD' ? 'GET' : '', 'ALL'].find((candidate) => listed.includes(candidate))
}

/** Returns the route's own functions for a listed method, without error handlers. */
export function handlersFor(route: Route, listed: string): Handler[] {
  const method = listed === 'ALL' && takesEachMethod(route) ? 'get' : listed.toLowerCase()
  return route.stack
    .filter((layer) => (!layer.method || layer.method === method) && layer.handle.length < 4)
    .map(({ handle }) => handle)
}
