import type { RouteInfo } from '@kickscope/kit/protocol'
import type { FindingDraft, Feature, Topic } from '../../contracts/feature'
import { HANDLERS, type Route } from '../../reflection/defined-by'
import type { Host } from '../../contracts/host'
import type { RouteList } from '../../core/http/route-naming'
import { routeKey } from '../../util/route-key'
import type { Locator } from '../../reflection/locations/locator'
import type { Redactor } from '../../redaction/redactor'
import { jsonEndpoint } from '../../transport/json-endpoint'
import { forEachSliced } from '../../util/async'
import { messageOf } from '../../util/values'
import * as rules from './rules'
import { nextTurn } from '../../util/timers'
import * as naming from './naming'
import { mayCallNext, isFinal, stack } from './stacking'

interface RoutesOptions {
  hosts(): Host[]
  wasReached(key: string): boolean
  /** Lists the handlers that have answered requests which matched no route. */
  unrouted(): RouteList
  locator: Locator
  redactor: Redactor
}

export interface Routes extends Feature {
  read(): Promise<RouteList>
  /** Returns the keys of the routes that the app defines, without the `unrouted` ones. */
  keys(): Promise<string[] | undefined>
  /** Returns the number of routes at the latest read. */
  count(): number
}

/**
 * Lists one row per method and path. If several routes share a row, its handler is the last that a request
 * can reach.
 */
async function listRoutes(hosts: Host[], unrouted: RouteList): Promise<RouteList> {
  const rows = new Map<string, Route>()
  const warnings: string[] = []
  for (const host of hosts) {
    try {
      await host.prepareRoutes?.()
      // In a large app, listing the routes blocks the event loop, so requests run before and after it.
      await nextTurn()
      const listed = host.routes()
      await nextTurn()
      if (!host.isBare || hosts.every(({ isBare }) => isBare)) warnings.push(...(listed.warnings ?? []))
      const hostKeys = new Set<string>()
      await forEachSliced(listed.routes, (route) => {
        const key = routeKey(route.method, route.path)
        const existing = rows.get(key)
        if (!existing) {
          rows.set(key, route)
          hostKeys.add(key)
        } else if (
          hostKeys.has(key) &&
          existing[HANDLERS] &&
          host.nextAt &&
          mayCallNext(existing, host.nextAt)
        )
          rows.set(key, stack(existing, route))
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
      const { routes } = await read()
      before = routes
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

export function routesFeature({ hosts, wasReached, unrouted, locator, redactor }: RoutesOptions): Routes {
  let count = 0
  /** Holds the latest list that a client received, until it is persisted. */
  let lastServed: RouteInfo[] | undefined

  async function read(): Promise<RouteList> {
    const body = await listRoutes(hosts(), unrouted())
    count = body.routes.length
    return body
  }

  async function findingsOf(host: Host): Promise<FindingDraft[]> {
    try {
      await host.prepareRoutes?.()
      return host.matchesInOrder?.()
        ? rules.routeFindings(host.routes().routes, (route) => isFinal(route, host.nextAt), wasReached)
        : []
    } catch {
      return [] // `/routes` reports this failure as a warning.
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
        const selected = only
          ? body.routes.filter(({ method, path }) => only.has(routeKey(method, path)))
          : body.routes
        if (query.get('source') === 'false') return { ...body, routes: selected }
        const routes = await naming.nameRoutes(selected, locator, redactor)
        if (!only) lastServed = routes
        return { ...body, routes }
      }),
    ],
    async keys() {
      const { routes } = await listRoutes(hosts(), { routes: [] })
      return routes.length > 0 ? routes.map(({ method, path }) => routeKey(method, path)) : undefined
    },
    persist(put) {
      const stored = lastServed?.map(({ method, path, controller, handler, source }) => ({
        method,
        path,
        controller,
        handler,
        source,
      }))
      if (stored) put('routes', '', stored)
      lastServed = undefined
    },
    topics: () => [routesTopic(read)],
    rules: async () => (await Promise.all(hosts().map(findingsOf))).flat(),
  }
}
