import type { RequestsResponse } from '@kickscope/kit'
import type { Data } from '../../store/data'
import { ofEarlierRuns } from '../runs/data'

export const requestsData: Data<RequestsResponse> = {
  load: (client) => client.entries(),
  frames: { requests: (slot) => slot.invalidate() },
  ofOneProcess: true,
}

export const earlierRequestsData = ofEarlierRuns(
  async (client, run) => (await client.get('/requests', { kind: 'all', run })).requests,
)
