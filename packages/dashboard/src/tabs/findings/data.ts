import type { FindingsResponse } from '@kickscope/kit'
import type { Data } from '../../store/data'

export const findingsData: Data<FindingsResponse> = {
  load: (client) => client.get('/findings'),
  frames: { findings: (slot, { findings, truncated }) => slot.put({ findings, truncated }) },
}
