import type { IncomingMessage, ServerResponse } from 'node:http'
import type { Tracer } from '../../core/tracer'
import type { RouteList } from '../../core/http/route-naming'
import { routeKey } from '../../util/route-key'
import { metadata } from '../../reflection/metadata'
import { functionName } from '../../util/values'
import * as expressHost from '../express'
import { isApp } from '../express/shapes'
import { pathnameOf } from '../../util/url'
import { joinPaths } from '../paths'
import { createRouteMatcher } from './route-matcher'
import { chainOf, definedBy, handledBy, type Route } from '../../reflection/defined-by'
import type { Dispatch } from '../express/dispatch'
import { lazy } from '../../util/lazy'
import { stepsOf, type Declared } from './chain'
import { engineRoutes } from './engines'

export interface KickRoutes {
  addController(controller: object, mountPath: string): void
  list(): RouteList
  trackWith(track: Tracer['openRequest'], req: IncomingMessage, res: ServerResponse): void
}

const FRAMEWORK_PATHS = ['/health/live', '/health/ready']

function readController(controller: object, mountPath: string): Route[] {
  const { prototype = controller } = controller as { prototype?: object }
  return (metadata<Declared[]>('kick:routes', controller) ?? []).map((declared) => {
    const { method, path = '/', handlerName } = declared
    return {
      method: method.toUpperCase(),
      path: joinPaths(mountPath, path.startsWith('/') ? path : `/${path}`),
      controller: functionName(controller),
      handler: String(handlerName),
      ...definedBy(Reflect.get(prototype, handlerName)),
      ...chainOf(stepsOf(controller, declared)),
    }
  })
}

/**
 * Express reports which route matched a request. On other engines the controllers' patterns are matched here.
 */
export function createKickRoutes(engineApp: unknown, dispatch: Dispatch): KickRoutes {
  const express = isApp(engineApp) ? expressHost.createExpressRoutes(engineApp, dispatch) : undefined
  const matcher = createRouteMatcher()
  const rows: Route[] = []

  function add(row: Route): void {
    rows.push(row)
    matcher.add(row.method, row.path)
  }

  /** This is first called once the app is serving, when all routes have been mounted. */
  const addOthers = lazy(() => {
    const known = new Set(rows.map(({ method, path }) => routeKey(method, path)))
    for (const { method, path } of express ? [] : engineRoutes(engineApp))
      if (!known.has(routeKey(method, path)) && !FRAMEWORK_PATHS.includes(path))
        add({ method, path, controller: '', handler: '', middleware: [] })
  })

  function nameRoute({
    method,
    path,
    res,
  }: {
    method: string
    path: string
    res: ServerResponse
  }): string | undefined {
    addOthers()
    if (
      method === 'GET' &&
      FRAMEWORK_PATHS.includes(path) &&
      res.statusCode !== 404 &&
      !rows.some((row) => row.path === path)
    ) {
      add({ method, path, controller: '', handler: '', middleware: [] })
    }
    // Not every engine answers HEAD with a GET route.
    return method === 'HEAD' && res.statusCode >= 404 && res.statusCode <= 405
      ? undefined
      : matcher.match(method, path)
  }

  return {
    addController: (controller, mountPath) => readController(controller, mountPath).forEach(add),
    list() {
      addOthers()
      // The engine's own functions and middleware say nothing about the app's code.
      const others = express?.list().routes.map((row) => ({ ...row, ...handledBy(), ...chainOf([]) })) ?? []
      const known = new Set(rows.map(({ method, path }) => routeKey(method, path)))
      return { routes: [...rows, ...others.filter(({ method, path }) => !known.has(routeKey(method, path)))] }
    },
    trackWith(track, req, res) {
      if (express) track(req, res, express.nameRoute, req)
      else track(req, res, nameRoute, { method: req.method ?? '', path: pathnameOf(req.url ?? '/'), res })
    },
  }
}
