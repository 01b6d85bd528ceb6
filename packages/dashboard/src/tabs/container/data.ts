import type { ContainerResponse } from '@kickscope/kit'
import type { ResourceDefinition } from '../../store/definition'

export const containerData: ResourceDefinition<ContainerResponse> = {
  load: (client) => client.get('/container'),
  preview: (client) => client.get('/container', { source: 'false' }),
  key: 'token',
  frames: { container: (resource) => resource.invalidate() },
}
