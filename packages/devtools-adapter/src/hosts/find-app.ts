import type { Server } from 'node:net'
import { closureScopes, closureVariables } from '../reflection/closures'
import { instancesOf } from '../reflection/inspector'
import { requestListeners } from '../reflection/listeners'
import { referencedValues } from '../reflection/references'
import { hasMethods, isObject, textOf } from '../util/values'
import { isExpress, isHono, isKoa } from './recognize'

const MAX_FUNCTIONS = 40

/**
 * Finds the Hono app that owns a `fetch`. `serve()` is given only that arrow function, whose `this` cannot be
 * read.
 */
function honoAppOf(fetch: unknown): unknown {
  const type = closureScopes(fetch)
    .flatMap((scope): unknown[] => Object.values(scope))
    .find((value) => typeof value === 'function' && hasMethods(value.prototype, 'basePath', 'route', 'mount'))
  const apps = type ? instancesOf((type as { prototype: object }).prototype) : []
  return apps.find((app) => isObject(app) && app.fetch === fetch)
}

/**
 * Finds the app that a server's listener is, or calls. Fastify and NestJS apps are found before they listen.
 */
export function findAppOfServer(server: Server): unknown {
  const listeners = requestListeners(server)
  const fetches = listeners
    .filter((listener) => textOf(listener).includes('fetchCallback'))
    .map((listener) => closureVariables(listener, 'fetchCallback').fetchCallback)
  const hono = fetches.map(honoAppOf).find(Boolean)
  if (hono) return hono
  for (const value of referencedValues([...listeners, ...fetches], MAX_FUNCTIONS))
    if (isExpress(value) || isKoa(value) || isHono(value)) return value
  return undefined
}
