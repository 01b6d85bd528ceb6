import type { ConfigResponse } from '@kickscope/kit'
import type { Data } from '../../store/data'

export const configData: Data<ConfigResponse> = {
  load: (client) => client.get('/config'),
}
