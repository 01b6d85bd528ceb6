import type { OperationStats, RouteLatencyMap } from '@kickscope/kit'
import { operationKey } from '@kickscope/kit/format'
import type { Data } from '../../store/data'

/** In the form of routes' figures, with the runs that threw as `serverErrors`. */
const toFigures = (operations: OperationStats[]): RouteLatencyMap =>
  Object.fromEntries(
    operations.map((each) => [operationKey(each), { ...each, serverErrors: each.errors, clientErrors: 0 }]),
  )

export const operationFiguresData: Data<RouteLatencyMap> = {
  load: async (client, has) =>
    has('operations') ? toFigures((await client.operationFigures()).operations) : {},
  frames: {
    operations: (slot, { full, operations }) =>
      slot.put({ ...(!full && slot.data()), ...toFigures(operations) }),
  },
}
