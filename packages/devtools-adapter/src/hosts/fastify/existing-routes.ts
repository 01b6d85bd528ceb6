import { closureVariables } from '../../reflection/closures'
import { internalSlots } from '../../reflection/inspector'
import { memoByObject } from '../../util/lazy'
import { bySymbol } from '../../util/values'
import { PHASES, type Context, type Fastify, type RouteOptions } from './shapes'

interface Compiled extends Context {
  config: { url: string; method: string | string[] }
  handler: object
  server: { prefix: string }
}

const unbound = memoByObject(
  (fn: object) => (internalSlots(fn, '[[TargetFunction]]')[0] as object | undefined) ?? fn,
)

/** Reads Fastify's router from the closure that holds it. Returns undefined if there is no inspector. */
function routesIn(app: Fastify): { path: string; store: Compiled }[] | undefined {
  const routing = closureVariables(app.printRoutes, 'router').router as Partial<Fastify> | undefined
  const [router] = routing?.printRoutes ? internalSlots(routing.printRoutes, '[[BoundThis]]') : []
  return (router as { routes?: { path: string; store: Compiled }[] } | undefined)?.routes
}

/**
 * Returns the routes that are already defined, in the form that `onRoute` receives. The options include their
 * hooks.
 */
export function existingRoutes(app: Fastify): RouteOptions[] | undefined {
  const routes = routesIn(app)
  if (!routes) return undefined
  const paths = new Set(routes.map(({ path }) => path))
  // At the root of a prefix, Fastify adds a duplicate with a trailing slash.
  const own = routes.filter(
    ({ path, store }) => path !== `${store.server.prefix}/` || !paths.has(store.server.prefix),
  )
  return [...new Map(own.map(({ path, store }) => [store, path]))].map(([context, url]) => {
    const options = {
      method: context.config.method,
      url,
      prefix: '',
      routePath: url,
      handler: unbound(context.handler),
      isGeneratedHeadRoute: Boolean(bySymbol(context, 'fastify.routeByFastify')),
    }
    // Fastify compiles the hooks, bound to their plugin, only when the app starts.
    for (const phase of PHASES)
      Object.defineProperty(options, phase, { get: () => context[phase]?.map(unbound) })
    return options
  })
}
