import type { TopologyResponse } from '@kickscope/kit'
import type { Data } from '../../store/data'

export const topologyData: Data<Omit<TopologyResponse, 'diTokens' | 'timestamp'>> = {
  load: (client) => client.get('/topology'),
  key: 'name',
  frames: { topology: (slot, { topology }) => slot.put(topology) },
}
