import type { RequestsResponse } from '@kickscope/kit'
import type { ResourceDefinition } from '../../store/definition'
import { ofEarlierRuns } from '../runs/data'

export const requestsData: ResourceDefinition<RequestsResponse> = {
  load: (client) => client.entries(),
  frames: { requests: (resource) => resource.invalidate() },
  perInstance: true,
}

export const earlierRequestsData = ofEarlierRuns(
  async (client, run) => (await client.get('/requests', { kind: 'all', run })).requests,
)
