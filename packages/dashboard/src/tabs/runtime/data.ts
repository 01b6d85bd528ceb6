import type { RuntimeResponse } from '@kickscope/kit'
import type { ResourceDefinition } from '../../store/definition'
import { appendSamples } from './series'

export const runtimeData: ResourceDefinition<Omit<RuntimeResponse, 'latest'>> = {
  async load(client) {
    const { latest, ...runtime } = await client.get('/runtime')
    return runtime
  },
  key: 'uptimeSec',
  frames: {
    runtime: (resource, { health, samples }) =>
      resource.update(({ history, ...rest }) => ({
        ...rest,
        health,
        history: appendSamples(history, samples),
      })),
  },
}
