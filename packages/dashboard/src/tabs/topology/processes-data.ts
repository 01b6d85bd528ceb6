import type { ProcessInfo } from '@kickscope/kit'
import type { ResourceDefinition } from '../../store/definition'

export const processesData: ResourceDefinition<ProcessInfo[]> = {
  load: async (client, has) => (has('processes') ? (await client.get('/processes')).processes : []),
  immutable: true,
  // Other processes start and end without a frame to announce it.
  pollMs: 5000,
}
