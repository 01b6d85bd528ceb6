import type { QueriesResponse } from '@kickscope/kit'
import type { Data } from '../../store/data'

export const queriesData: Data<QueriesResponse> = {
  load: (client) => client.get('/queries'),
  frames: {
    queries: (slot) => slot.invalidate(),
    requests: (slot, { recording }) => recording !== slot.data()?.recording && slot.invalidate(),
  },
  ofOneProcess: true,
}
