import type { ContainerResponse } from '@kickscope/kit'
import type { Data } from '../../store/data'

export const containerData: Data<ContainerResponse> = {
  load: (client) => client.get('/container'),
  draft: (client) => client.get('/container', { source: 'false' }),
  key: 'token',
  frames: { container: (slot) => slot.invalidate() },
}
