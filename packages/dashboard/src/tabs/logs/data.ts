import type { LogsResponse } from '@kickscope/kit'
import type { ResourceDefinition } from '../../store/definition'
import { ofEarlierRuns } from '../runs/data'

export const logsData: ResourceDefinition<LogsResponse> = {
  load: (client) => client.get('/logs'),
  frames: {
    logs: (resource) => resource.invalidate(),
    requests: (resource, { recording }) => recording !== resource.data()?.recording && resource.invalidate(),
  },
}

export const earlierLogsData = ofEarlierRuns(async (client, run) => (await client.get('/logs', { run })).logs)
