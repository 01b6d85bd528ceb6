import type { TabsResponse } from '@kickscope/kit'
import type { Data } from '../../store/data'

export const tabsData: Data<TabsResponse> = {
  load: async (client, has) => (has('tabs') ? client.get('/tabs') : { tabs: [], errors: [] }),
  frames: { meta: (slot) => slot.invalidate(), topology: (slot) => slot.invalidate() },
}
