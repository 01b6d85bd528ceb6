import type {
  Client,
  ContainerResponse,
  RouteInfo,
  TimelineResponse,
  Capability,
  QueuesResponse,
  TopologyResponse,
  WsResponse,
  RuntimeResponse,
  ConfigResponse,
  FindingsResponse,
  RequestsResponse,
  InstancesResponse,
} from '@kickscope/kit'
import { createSlot, type Slot } from './slot'
import { keyOf } from '@kickscope/kit/format'

export interface Slots {
  routes: Slot<{ routes: (RouteInfo & { id: string })[]; warnings?: string[] }>
  container: Slot<ContainerResponse>
  timeline: Slot<TimelineResponse>
  runtime: Slot<Omit<RuntimeResponse, 'latest'>>
  config: Slot<ConfigResponse>
  requests: Slot<RequestsResponse>
  findings: Slot<FindingsResponse>
  instances: Slot<Pick<InstancesResponse, 'instances'>>
  ws: Slot<WsResponse>
  queues: Slot<QueuesResponse>
  topology: Slot<Omit<TopologyResponse, 'diTokens' | 'timestamp'>>
}

export function createSlots(client: () => Client, has: (capability: Capability) => boolean): Slots {
  return {
    routes: createSlot(async () => {
      const { routes, warnings } = await client().get('/routes')
      return { routes: routes.map((route) => ({ ...route, id: keyOf(route) })), warnings }
    }),
    container: createSlot(() => client().get('/container'), 'token'),
    timeline: createSlot(() => client().get('/timeline'), 'second'),
    ws: createSlot(async () => (has('ws') ? client().get('/ws') : undefined), 'name'),
    runtime: createSlot(async () => {
      const { latest, ...runtime } = await client().get('/runtime')
      return runtime
    }, 'uptimeSec'),
    instances: createSlot(async () => ({ instances: (await client().get('/instances')).instances })),
    config: createSlot(() => client().get('/config')),
    requests: createSlot(() => client().get('/requests')),
    findings: createSlot(() => client().get('/findings')),
    queues: createSlot(() => client().get('/queues'), 'name'),
    topology: createSlot(() => client().get('/topology'), 'name'),
  }
}
