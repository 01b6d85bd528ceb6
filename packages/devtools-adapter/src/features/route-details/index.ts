import { isOperationKey } from '@kickscope/kit/format'
import type { RouteDetails } from '@kickscope/kit/protocol'
import type { EndpointRequest, Feature } from '../../contracts/feature'
import { BUCKETS_MS, statusLabel } from '../../stats/route-stats'
import type { TotalsReading } from '../../stats/totals'
import { jsonEndpoint } from '../../transport/json-endpoint'
import { HttpError } from '../../transport/respond'

interface RouteDetailsOptions {
  readRoutes(): Promise<TotalsReading>
  readOperations(): Promise<TotalsReading>
  timeOf(key: string): RouteDetails['time']
}

/** Serves the detailed stats of one route or operation. One that has never run has no statuses. */
export function routeDetailsFeature({ readRoutes, readOperations, timeOf }: RouteDetailsOptions): Feature {
  async function read({ query }: EndpointRequest): Promise<RouteDetails> {
    const key = query.get('key')
    if (!key?.includes(' '))
      throw new HttpError(400, 'Pass the key of a route or an operation, as in ?key=GET /users/:id.')
    const { totals, fleet } = await (isOperationKey(key) ? readOperations() : readRoutes())
    const statuses = [...(totals.routes().get(key)?.statuses ?? [])]
    const labelOf = (status: number): string =>
      isOperationKey(key) ? (status < 500 ? 'ok' : 'failed') : statusLabel(status)
    return {
      key,
      statuses: statuses
        .sort(([a], [b]) => statusLabel(a).localeCompare(statusLabel(b)))
        .map(([status, { count }]) => ({ status: labelOf(status), count })),
      buckets: [...BUCKETS_MS, undefined].map((upToMs, index) => ({
        upToMs,
        count: statuses.reduce((sum, [, { buckets }]) => sum + buckets[index]!, 0),
      })),
      time: timeOf(key),
      fleet,
    }
  }

  return { endpoints: [jsonEndpoint('/route', read)] }
}
