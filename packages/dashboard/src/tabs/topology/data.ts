import type { TopologyResponse } from '@kickscope/kit'
import type { ResourceDefinition } from '../../store/definition'

export const topologyData: ResourceDefinition<Omit<TopologyResponse, 'diTokens' | 'timestamp'>> = {
  load: (client) => client.get('/topology'),
  key: 'name',
  frames: { topology: (resource, { topology }) => resource.set(topology) },
}
