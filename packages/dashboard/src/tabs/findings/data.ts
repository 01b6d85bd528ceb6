import type { FindingsResponse } from '@kickscope/kit'
import type { ResourceDefinition } from '../../store/definition'

export const findingsData: ResourceDefinition<FindingsResponse> = {
  load: (client) => client.get('/findings'),
  frames: { findings: (resource, { findings, truncated }) => resource.set({ findings, truncated }) },
}
