import type { LogsResponse } from '@kickscope/kit'
import type { Data } from '../../store/data'
import { ofEarlierRuns } from '../runs/data'

export const logsData: Data<LogsResponse> = {
  load: (client) => client.get('/logs'),
  frames: {
    logs: (slot) => slot.invalidate(),
    requests: (slot, { recording }) => recording !== slot.data()?.recording && slot.invalidate(),
  },
  ofOneProcess: true,
}

export const earlierLogsData = ofEarlierRuns(async (client, run) => (await client.get('/logs', { run })).logs)
