import type { QueriesResponse } from '@kickscope/kit'
import type { ResourceDefinition } from '../../store/definition'

export const queriesData: ResourceDefinition<QueriesResponse> = {
  load: (client) => client.get('/queries'),
  frames: {
    queries: (resource) => resource.invalidate(),
    requests: (resource, { recording }) => recording !== resource.data()?.recording && resource.invalidate(),
  },
}
