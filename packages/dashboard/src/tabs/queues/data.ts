import type { QueuesResponse } from '@kickscope/kit'
import type { Data } from '../../store/data'

export const queuesData: Data<QueuesResponse> = {
  load: (client) => client.get('/queues'),
  key: 'name',
  frames: { queues: (slot, { queues }) => slot.put(queues) },
}
