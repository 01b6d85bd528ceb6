import type { Client, ContainerResponse, RouteInfo, TimelineResponse } from '@kickscope/kit'
import { createSlot, type Slot } from './slot'

export interface Slots {
  routes: Slot<{ routes: (RouteInfo & { id: string })[]; warnings?: string[] }>
  container: Slot<ContainerResponse>
  timeline: Slot<TimelineResponse>
}

export function createSlots(client: () => Client): Slots {
  return {
    routes: createSlot(async () => {
      const { routes, warnings } = await client().get('/routes')
      return { routes: routes.map((route) => ({ ...route, id: `${route.method} ${route.path}` })), warnings }
    }),
    container: createSlot(() => client().get('/container'), 'token'),
    timeline: createSlot(() => client().get('/timeline'), 'second'),
  }
}
