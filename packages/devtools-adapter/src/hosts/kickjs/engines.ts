import type { IncomingMessage, ServerResponse } from 'node:http'
import { closureVariables } from '../../reflection/closures'
import { patchMethod } from '../../util/patch'
import { hasMethods, isObject } from '../../util/values'
import { isApp } from '../express/shapes'
import { fastifyHost, type Fastify } from '../fastify'
import { earlierRoutes } from '../fastify/earlier'
import type { KickContext } from './shapes'

type Entrance = (req: IncomingMessage, res: ServerResponse, ...rest: unknown[]) => unknown

const layersOf = (app: unknown): { handler?: unknown }[] =>
  isObject(app) && Array.isArray(app.stack) ? app.stack : []

/**
 * Offers each request to `take` ahead of all that any adapter has mounted, also one that came before
 * Kickscope. The hook goes with the engine's app, which each reload replaces.
 */
export function enterFirst(
  { app, http }: KickContext,
  take: (req: IncomingMessage, res: ServerResponse) => boolean,
): void {
  const entrance = isApp(app) ? 'handle' : hasMethods(app, 'routing') && 'routing'
  if (entrance) {
    patchMethod(
      app as Record<string, Entrance>,
      entrance,
      (original) =>
        (req, res, ...rest) =>
          take(req, res) ? undefined : original.call(app, req, res, ...rest),
    )
    return
  }
  // h3 goes through its stack in order.
  const layers = layersOf(app)
  const { length } = layers
  http.use((req, res, next) => void (take(req, res) || next()))
  layers.unshift(...layers.splice(length))
}

/** The method and path of every route on Fastify or h3, also of those that adapters have mounted. */
export function engineRoutes(app: unknown): { method: string; path: string }[] {
  if (fastifyHost.recognizes(app))
    return (earlierRoutes(app as Fastify) ?? []).flatMap(({ method, url, isGeneratedHeadRoute }) =>
      isGeneratedHeadRoute ? [] : [method].flat().map((each) => ({ method: each, path: url })),
    )
  return layersOf(app).flatMap(({ handler }) => {
    const isRouter = hasMethods(handler, '__resolve__')
    const routes = isRouter ? closureVariables(handler, 'routes').routes : undefined
    return Object.entries((routes ?? {}) as Record<string, { handlers?: object }>).flatMap(
      ([path, { handlers = {} }]) =>
        Object.keys(handlers).map((method) => ({ method: method.toUpperCase(), path })),
    )
  })
}
