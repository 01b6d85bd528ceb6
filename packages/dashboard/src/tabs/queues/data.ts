import type { QueuesResponse } from '@kickscope/kit'
import type { ResourceDefinition } from '../../store/definition'

export const queuesData: ResourceDefinition<QueuesResponse> = {
  load: (client) => client.get('/queues'),
  key: 'name',
  frames: { queues: (resource, { queues }) => resource.set(queues) },
}
