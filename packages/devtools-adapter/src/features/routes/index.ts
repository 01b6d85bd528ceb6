import type { RouteInfo, RoutesResponse } from '@kickscope/kit/protocol'
import type { Draft, Feature, Topic } from '../../contracts/feature'
import type { Host } from '../../contracts/host'
import { routeKey } from '../../contracts/route-key'
import type { Locate } from '../../reflection/locations/locator'
import { jsonEndpoint } from '../../transport/json-endpoint'
import { forEachSliced } from '../../util/async'
import { messageOf } from '../../util/values'
import { routeFindings } from './rules'
import { nextTurn } from '../../util/timers'

interface RoutesOptions {
  hosts(): Host[]
  wasReached(key: string): boolean
  locate: Locate
}

export interface Routes extends Feature {
  read(): Promise<RoutesResponse>
  /** How many there were at the latest reading. */
  count(): number
}

/** One row per method and path; of several, the first is the one that requests reach. */
async function listRoutes(hosts: Host[]): Promise<RoutesResponse> {
  const rows = new Map<string, RoutesResponse['routes'][number]>()
  const warnings: string[] = []
  for (const host of hosts) {
    try {
      await host.prepareRoutes?.()
      // In a large app this is a stretch of its own, so it gets a turn of its own.
      await nextTurn()
      const listed = host.routes()
      await nextTurn()
      warnings.push(...(listed.warnings ?? []))
      await forEachSliced(listed.routes, (route) => {
        const key = routeKey(route.method, route.path)
        if (!rows.has(key)) rows.set(key, route)
      })
    } catch (error) {
      warnings.push(
        `Routes could not be read, perhaps from an unsupported version of ${host.name}: ${messageOf(error)}`,
      )
    }
  }
  return { routes: [...rows.values()], ...(warnings.length > 0 && { warnings }) }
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

export function routesFeature({ hosts, wasReached, locate }: RoutesOptions): Routes {
  let count = 0

  async function read(): Promise<RoutesResponse> {
    const body = await listRoutes(hosts())
    count = body.routes.length
    return body
  }

  async function draftsOf(host: Host): Promise<Draft[]> {
    try {
      await host.prepareRoutes?.()
      return host.matchesInOrder?.() ? routeFindings(host.routes().routes, wasReached) : []
    } catch {
      return [] // `/routes` has the warning.
    }
  }

  return {
    read,
    count: () => count,
    capability: () => 'routes',
    endpoints: [
      jsonEndpoint('/routes', async () => {
        const body = await read()
        return { ...body, routes: await locate(body.routes) }
      }),
    ],
    topics: () => [routesTopic(read)],
    rules: async () => (await Promise.all(hosts().map(draftsOf))).flat(),
  }
}
