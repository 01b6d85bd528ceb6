import type { RequestsResponse } from '@kickscope/kit'
import type { Data } from '../../store/data'

export const requestsData: Data<RequestsResponse> = {
  load: (client) => client.entries(),
  frames: { requests: (slot) => slot.invalidate() },
  ofOneProcess: true,
}
