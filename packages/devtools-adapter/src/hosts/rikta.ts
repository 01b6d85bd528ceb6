import { CHAIN, chainOf, definedBy, HANDLERS, type Route } from '../reflection/defined-by'
import type { Host, HostContext } from '../contracts/host'
import { routeKey } from '../util/route-key'
import { metadata } from '../reflection/metadata'
import { lazy } from '../util/lazy'
import { functionName } from '../util/values'
import { attachFastify, type Fastify } from './fastify'

// This shape holds for Rikta 0.11, which runs a route's guards, middleware and method inside one Fastify
// handler.
interface Rikta {
  server: Fastify
  /** These members are private. */
  getContainer(): { singletons?: Map<unknown, unknown>; providers?: Map<unknown, unknown> }
  getRouter(): { globalPrefix?: string }
}

type Controller = { prototype: Record<string, unknown> }

const read = <T>(name: string, type: object, method?: string): T | undefined =>
  metadata<T>(Symbol.for(`rikta:${name}:metadata`), type, method)

function routesOf(type: Controller, globalPrefix: string): [string, Partial<Route>][] {
  const { prefix = '' } = read<{ prefix?: string }>('controller', type) ?? {}
  const declared = read<{ method: string; path: string; handlerName: string }[]>('routes', type) ?? []
  return declared.map(({ method, path, handlerName }) => {
    const steps = ['guards', 'middleware', 'interceptors'].flatMap((kind) => [
      ...(read<object[]>(kind, type) ?? []),
      ...(read<object[]>(kind, type, handlerName) ?? []),
    ])
    const whole = `/${globalPrefix}/${prefix}/${path}`.replace(/\/+/g, '/').replace(/(?<=.)\/$/, '')
    return [
      routeKey(method.toUpperCase(), whole),
      {
        controller: functionName(type),
        handler: String(handlerName),
        [HANDLERS]: undefined,
        ...definedBy(type.prototype[handlerName]),
        [CHAIN]: steps.map((step) => ({
          name: functionName(typeof step === 'function' ? step : step.constructor),
          fn: step,
        })),
      },
    ]
  })
}

export function attach(app: Rikta, context: HostContext): Host {
  const platform = attachFastify(app.server, context)
  const declared = lazy(() => {
    const { singletons = new Map(), providers = new Map() } = app.getContainer()
    const types = [...new Set([...singletons.keys(), ...providers.keys()])].filter(
      (token) => typeof token === 'function',
    )
    return new Map(types.flatMap((type: Controller) => routesOf(type, app.getRouter().globalPrefix ?? '')))
  })

  function named(row: Route): Route {
    const found = declared().get(routeKey(row.method, row.path.replace(/(?<=.)\/$/, '')))
    return found ? { ...row, ...found, ...chainOf([...(row[CHAIN] ?? []), ...(found[CHAIN] ?? [])]) } : row
  }

  return {
    ...platform,
    name: 'rikta',
    routes() {
      const listed = platform.routes()
      return { ...listed, routes: listed.routes.map(named) }
    },
  }
}
