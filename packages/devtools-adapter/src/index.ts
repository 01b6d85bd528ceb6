export { DevToolsAdapter, type DevTools } from './adapter'
export type { DevToolsOptions, Fleet } from './contracts/settings'
export { redisFleet } from './features/fleet/redis'
export { awilixSource } from './sources/awilix'
export { bullmqSource } from './sources/bullmq'
export { graphqlSource } from './sources/graphql'
export { inversifySource } from './sources/inversify'
export { trpcSource } from './sources/trpc'
export { tsyringeSource } from './sources/tsyringe'
export { typediSource } from './sources/typedi'
export { socketIoSource } from './sources/websocket/socket-io'
export { wsSource } from './sources/websocket/ws'
export { computed, ref, watch, type ReadonlyRef, type Ref } from './features/state/refs'
export type {
  IntrospectionSnapshot,
  QueueStats,
  Registration,
  Source,
  SourceTab,
  WsStats,
} from '@kickscope/kit/protocol'
