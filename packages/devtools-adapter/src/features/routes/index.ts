import type { RouteInfo } from '@kickscope/kit/protocol'
import type { FindingDraft, Feature, Topic } from '../../contracts/feature'
import { HANDLERS, type Route } from '../../contracts/defined-by'
import type { Host, RouteList } from '../../contracts/host'
import { routeKey } from '../../contracts/route-key'
import type { Locator } from '../../reflection/locations/locator'
import { jsonEndpoint } from '../../transport/json-endpoint'
import { forEachSliced } from '../../util/async'
import { messageOf } from '../../util/values'
import { routeFindings } from './rules'
import { nextTurn } from '../../util/timers'
import { nameRoutes } from './naming'
import { handsOn, isFinal, stack } from './stacking'

interface RoutesOptions {
  hosts(): Host[]
  wasReached(key: string): boolean
  /** What has answered requests that no route took. */
  unrouted(): RouteList
  locator: Locator
}

export interface Routes extends Feature {
  read(): Promise<RouteList>
  /** The keys of those that the app has defined, rather than shown by answering. */
  keys(): Promise<string[] | undefined>
  /** How many there were at the latest reading. */
  count(): number
}

/** One row per method and path; of several, the handler is the last that requests can reach. */
async function listRoutes(hosts: Host[], unrouted: RouteList): Promise<RouteList> {
  const rows = new Map<string, Route>()
  const warnings: string[] = []
  for (const host of hosts) {
    try {
      await host.prepareRoutes?.()
      // In a large app this is a stretch of its own, so it gets a turn of its own.
      await nextTurn()
      const listed = host.routes()
      await nextTurn()
      if (!host.isBare || hosts.every(({ isBare }) => isBare)) warnings.push(...(listed.warnings ?? []))
      const own = new Set<string>()
      await forEachSliced(listed.routes, (route) => {
        const key = routeKey(route.method, route.path)
        const known = rows.get(key)
        if (!known) {
          rows.set(key, route)
          own.add(key)
        } else if (own.has(key) && known[HANDLERS] && host.nextAt && handsOn(known, host.nextAt))
          rows.set(key, stack(known, route))
      })
    } catch (error) {
      warnings.push(
        `Routes could not be read, perhaps from an unsupported version of ${host.name}: ${messageOf(error)}`,
      )
    }
  }
  const others = unrouted.routes.filter(({ method, path }) => !rows.has(routeKey(method, path)))
  warnings.push(...(unrouted.warnings ?? []))
  return { routes: [...rows.values(), ...others], ...(warnings.length > 0 && { warnings }) }
}

function routesTopic(read: Routes['read']): Topic {
  let before: RouteInfo[] | undefined
  const same = (a: RouteInfo, b?: RouteInfo): boolean => a === b || JSON.stringify(a) === JSON.stringify(b)
  return {
    pace: 'listing',
    async next() {
      const previous = before
      const routes = (before = (await read()).routes)
      if (
        !previous ||
        (previous.length === routes.length && routes.every((route, i) => same(route, previous[i])))
      ) {
        return undefined
      }
      return { type: 'routes', count: routes.length }
    },
  }
}

export function routesFeature({ hosts, wasReached, unrouted, locator }: RoutesOptions): Routes {
  let count = 0
  /** The latest that somebody was shown, until it is in the history. */
  let shown: RouteInfo[] | undefined

  async function read(): Promise<RouteList> {
    const body = await listRoutes(hosts(), unrouted())
    count = body.routes.length
    return body
  }

  async function draftsOf(host: Host): Promise<FindingDraft[]> {
    try {
      await host.prepareRoutes?.()
      return host.matchesInOrder?.()
        ? routeFindings(host.routes().routes, (route) => isFinal(route, host.nextAt), wasReached)
        : []
    } catch {
      return [] // `/routes` has the warning.
    }
  }

  return {
    read,
    count: () => count,
    capability: () => 'routes',
    endpoints: [
      jsonEndpoint('/routes', async ({ query }) => {
        const body = await read()
        const only = query.has('key') && new Set(query.getAll('key'))
        const wanted = only
          ? body.routes.filter(({ method, path }) => only.has(routeKey(method, path)))
          : body.routes
        if (query.get('source') === 'false') return { ...body, routes: wanted }
        const routes = await nameRoutes(wanted, locator)
        if (!only) shown = routes
        return { ...body, routes }
      }),
    ],
    async keys() {
      const { routes } = await listRoutes(hosts(), { routes: [] })
      return routes.length > 0 ? routes.map(({ method, path }) => routeKey(method, path)) : undefined
    },
    persist(put) {
      const kept = shown?.map(({ method, path, controller, handler, source }) => ({
        method,
        path,
        controller,
        handler,
        source,
      }))
      if (kept) put('routes', '', kept)
      shown = undefined
    },
    topics: () => [routesTopic(read)],
    rules: async () => (await Promise.all(hosts().map(draftsOf))).flat(),
  }
}
