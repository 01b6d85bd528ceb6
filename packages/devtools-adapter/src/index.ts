export { DevToolsAdapter, type DevTools } from './adapter'
export type { DevToolsOptions } from './options'
export { redisFleet, type Fleet } from './fleet/redis'
export { awilixSource } from './sources/awilix'
export { bullmqSource } from './sources/bullmq'
export { inversifySource } from './sources/inversify'
export { tsyringeSource } from './sources/tsyringe'
export { socketIoSource } from './sources/websocket/socket-io'
export { wsSource } from './sources/websocket/ws'
export { computed, ref, watch, type ReadonlyRef, type Ref } from './state/refs'
export type {
  IntrospectionSnapshot,
  QueueStats,
  Registration,
  Source,
  WsStats,
} from '@kickscope/kit/protocol'
