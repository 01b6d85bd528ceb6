export { DevToolsAdapter, type DevTools } from './adapter'
export type { DevToolsOptions, Fleet } from './contracts/settings'
export { redisFleet } from './features/fleet/redis'
export {
  awilixSource,
  bullmqSource,
  graphqlSource,
  inversifySource,
  socketIoSource,
  trpcSource,
  tsyringeSource,
  typediSource,
  wsSource,
} from './sources'
export { computed, ref, watch, type ReadonlyRef, type Ref } from './features/state/refs'
export type {
  IntrospectionSnapshot,
  QueueStats,
  Registration,
  Source,
  SourceTab,
  WsStats,
} from '@kickscope/kit/protocol'
