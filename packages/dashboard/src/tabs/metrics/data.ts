import type { OperationStats, RouteLatencyMap } from '@kickscope/kit'
import { operationKey } from '@kickscope/kit/format'
import type { ResourceDefinition } from '../../store/definition'

/** Operations are converted to the shape of route stats, with the calls that threw as `serverErrors`. */
const toRouteStats = (operations: OperationStats[]): RouteLatencyMap =>
  Object.fromEntries(
    operations.map((each) => [operationKey(each), { ...each, serverErrors: each.errors, clientErrors: 0 }]),
  )

export const operationStatsData: ResourceDefinition<RouteLatencyMap> = {
  load: async (client, has) =>
    has('operations') ? toRouteStats((await client.operationFigures()).operations) : {},
  frames: {
    operations: (resource, { full, operations }) =>
      resource.set({ ...(!full && resource.data()), ...toRouteStats(operations) }),
  },
}
