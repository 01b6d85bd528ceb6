import type { TimelineResponse, WsResponse } from '@kickscope/kit'
import type { Data } from '../../store/data'
import { extendTimeline } from './timeline'

export const timelineData: Data<TimelineResponse> = {
  load: (client) => client.get('/timeline'),
  key: 'second',
  frames: {
    timeline: (slot, frame) => slot.put(extendTimeline(frame.full ? undefined : slot.data(), frame)),
  },
  ofOneProcess: true,
}

export const wsData: Data<WsResponse> = {
  load: async (client, has) => (has('ws') ? client.get('/ws') : undefined),
  key: 'name',
  frames: { ws: (slot, { ws }) => slot.put(ws) },
}
