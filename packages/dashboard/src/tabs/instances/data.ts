import type { InstancesResponse } from '@kickscope/kit'
import type { ResourceDefinition } from '../../store/definition'

export const instancesData: ResourceDefinition<Pick<InstancesResponse, 'instances'>> = {
  load: async (client) => ({ instances: (await client.get('/instances')).instances }),
  frames: { instances: (resource, { instances }) => resource.set({ instances }) },
}
