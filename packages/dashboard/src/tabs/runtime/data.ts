import type { RuntimeResponse } from '@kickscope/kit'
import type { Data } from '../../store/data'
import { appendSamples } from './series'

export const runtimeData: Data<Omit<RuntimeResponse, 'latest'>> = {
  async load(client) {
    const { latest, ...runtime } = await client.get('/runtime')
    return runtime
  },
  key: 'uptimeSec',
  frames: {
    runtime: (slot, { health, samples }) =>
      slot.amend(({ history, ...rest }) => ({ ...rest, health, history: appendSamples(history, samples) })),
  },
  ofOneProcess: true,
}
