import type { IncomingMessage, ServerResponse } from 'node:http'
import { closureVariables } from '../../reflection/closures'
import { patchMethod } from '../../util/patch'
import { hasMethods, isObject } from '../../util/values'
import { isApp } from '../express/shapes'
import type { Fastify } from '../fastify'
import { isFastify } from '../recognize'
import { existingRoutes } from '../fastify/existing-routes'
import type { KickContext } from './shapes'

type EntryPoint = (req: IncomingMessage, res: ServerResponse, ...rest: unknown[]) => unknown

const layersOf = (app: unknown): { handler?: unknown }[] =>
  isObject(app) && Array.isArray(app.stack) ? app.stack : []

/**
 * Offers each request to `take` before anything that an adapter has mounted, even an adapter that came before
 * Kickscope. The hook is never undone, since each reload replaces the engine's app.
 */
export function interceptRequests(
  { app, http }: KickContext,
  take: (req: IncomingMessage, res: ServerResponse) => boolean,
): void {
  const entryPoint = isApp(app) ? 'handle' : hasMethods(app, 'routing') && 'routing'
  if (entryPoint) {
    patchMethod(
      app as Record<string, EntryPoint>,
      entryPoint,
      (original) =>
        (req, res, ...rest) =>
          take(req, res) ? undefined : original.call(app, req, res, ...rest),
    )
    return
  }
  // h3 runs its stack in order, so the new layer is moved to the front.
  const layers = layersOf(app)
  const { length } = layers
  http.use((req, res, next) => {
    if (!take(req, res)) next()
  })
  layers.unshift(...layers.splice(length))
}

/** Lists the method and path of every route on Fastify or h3, including those that adapters have mounted. */
export function engineRoutes(app: unknown): { method: string; path: string }[] {
  if (isFastify(app))
    return (existingRoutes(app as Fastify) ?? []).flatMap(({ method, url, isGeneratedHeadRoute }) =>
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
