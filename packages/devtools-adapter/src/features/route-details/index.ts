import { isOperationKey } from '@kickscope/kit/format'
import { TIME_PARTS, type RouteDetails, type TimePart } from '@kickscope/kit/protocol'
import type { EndpointRequest, Feature } from '../../contracts/feature'
import type { Core } from '../../core'
import type { StoredActivity } from '../../core/store/redact'
import { BUCKETS_MS, statusLabel } from '../../stats/route-stats'
import type { TotalsReading } from '../../stats/totals'
import { jsonEndpoint } from '../../transport/json-endpoint'
import { HttpError } from '../../transport/respond'
import { toThreeDecimals } from '../../util/values'

interface RouteDetailsOptions {
  readRoutes(): Promise<TotalsReading>
  readOperations(): Promise<TotalsReading>
  core: Pick<Core, 'store' | 'recording'>
}

/** Adds up where the time went, over the stored activities of a key for which that is known. */
function sumTime(activities: StoredActivity[], key: string): RouteDetails['time'] {
  const splits = activities.flatMap(({ timeByKey }) => timeByKey.get(key) ?? [])
  if (splits.length === 0) return undefined
  const sumOf = (part: TimePart): number =>
    toThreeDecimals(splits.reduce((sum, split) => sum + split[part], 0))
  const partsMs = Object.fromEntries(TIME_PARTS.map((part) => [part, sumOf(part)])) as Record<
    TimePart,
    number
  >
  return { entries: splits.length, partsMs }
}

/** Serves the detailed stats of one route or operation. One that has never run has no statuses. */
export function routeDetailsFeature({ readRoutes, readOperations, core }: RouteDetailsOptions): Feature {
  async function read({ query }: EndpointRequest): Promise<RouteDetails> {
    const key = query.get('key')
    if (!key?.includes(' '))
      throw new HttpError(400, 'Pass the key of a route or an operation, as in ?key=GET /users/:id.')
    core.recording.markViewed()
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
      time: sumTime(await core.store.read(), key),
      fleet,
    }
  }

  return { endpoints: [jsonEndpoint('/route', read)] }
}
