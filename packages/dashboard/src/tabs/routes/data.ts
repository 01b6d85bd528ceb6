import type { RouteInfo } from '@kickscope/kit'
import type { Data } from '../../store/data'
import { keyOf } from '@kickscope/kit/format'

export const routesData: Data<{ routes: (RouteInfo & { id: string })[]; warnings?: string[] }> = {
  async load(client) {
    const { routes, warnings } = await client.get('/routes')
    return { routes: routes.map((route) => ({ ...route, id: keyOf(route) })), warnings }
  },
  frames: { routes: (slot) => slot.invalidate() },
}
