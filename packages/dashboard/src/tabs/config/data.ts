import type { ConfigResponse } from '@kickscope/kit'
import type { ResourceDefinition } from '../../store/definition'

export const configData: ResourceDefinition<ConfigResponse> = {
  load: (client) => client.get('/config'),
}
