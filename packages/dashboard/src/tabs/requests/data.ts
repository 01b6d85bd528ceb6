import type { RequestsResponse, RequestSummary, RunningResponse } from '@kickscope/kit'
import type { ResourceDefinition } from '../../store/definition'
import { ofEarlierRuns } from '../runs/data'

export const requestsData: ResourceDefinition<RequestsResponse> = {
  load: (client) => client.entries(),
  frames: { requests: (resource) => resource.invalidate() },
}

export const runningData: ResourceDefinition<RunningResponse> = {
  load: async (client, has) => (has('running') ? client.running() : undefined),
  immutable: true,
  // The running times and open spans change without a frame to announce it.
  pollMs: 1000,
}

export const earlierRequestsData = ofEarlierRuns(
  async (client, run) => (await client.get('/requests', { kind: 'all', run })).requests,
)

export const devRequestsData: ResourceDefinition<RequestSummary[]> = {
  load: async (client, has) =>
    has('dev-server') ? (await client.get('/requests', { kind: 'dev-server' })).requests : [],
  immutable: true,
  frames: { requests: (resource) => resource.invalidate() },
}
