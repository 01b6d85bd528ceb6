import type { TabsResponse } from '@kickscope/kit'
import type { ResourceDefinition } from '../../store/definition'

export const tabsData: ResourceDefinition<TabsResponse> = {
  load: async (client, has) => (has('tabs') ? client.get('/tabs') : { tabs: [], errors: [] }),
  frames: { meta: (resource) => resource.invalidate(), topology: (resource) => resource.invalidate() },
}
