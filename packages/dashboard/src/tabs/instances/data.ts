import type { InstancesResponse } from '@kickscope/kit'
import type { Data } from '../../store/data'

export const instancesData: Data<Pick<InstancesResponse, 'instances'>> = {
  load: async (client) => ({ instances: (await client.get('/instances')).instances }),
  frames: { instances: (slot, { instances }) => slot.put({ instances }) },
}
