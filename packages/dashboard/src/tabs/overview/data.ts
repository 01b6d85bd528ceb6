import type { TimelineResponse, WsResponse } from '@kickscope/kit'
import type { ResourceDefinition } from '../../store/definition'
import { extendTimeline } from './timeline'

export const timelineData: ResourceDefinition<TimelineResponse> = {
  load: (client) => client.get('/timeline'),
  key: 'second',
  frames: {
    timeline: (resource, frame) =>
      resource.set(extendTimeline(frame.full ? undefined : resource.data(), frame)),
  },
}

export const wsData: ResourceDefinition<WsResponse> = {
  load: async (client, has) => (has('ws') ? client.get('/ws') : undefined),
  key: 'name',
  frames: { ws: (resource, { ws }) => resource.set(ws) },
}
