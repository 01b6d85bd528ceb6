import type {
  AppInfo,
  ConnectionState,
  Counters,
  FailureKind,
  FleetStatus,
  HealthResponse,
  LatencySummary,
  RouteLatencyMap,
} from '@kickscope/kit'
import { reconcile, type SetStoreFunction } from 'solid-js/store'
import type { FrameHandlers } from './data'

/** What the connection itself delivers, also while it only polls. It is no one tab's. */
export interface State {
  connection: ConnectionState
  failure?: { kind: FailureKind; message: string; remedy: string }
  /** The last good refresh, in epoch milliseconds. */
  updatedAt?: number
  meta?: AppInfo
  counters?: Counters
  /** Whose requests `counters` and the latencies are. */
  fleet?: FleetStatus
  health?: HealthResponse
  latency?: LatencySummary
  routeLatency: RouteLatencyMap
}

export const STATE_FRAMES: FrameHandlers<SetStoreFunction<State>> = {
  meta: (set, { meta }) => set('meta', reconcile(meta)),
  health: (set, { health }) => set('health', reconcile(health)),
  metrics(set, frame) {
    set({ fleet: frame.fleet })
    set('counters', reconcile<Counters | undefined, Counters | undefined>(frame))
  },
  latency(set, { full, latency, routeLatency }) {
    set('latency', reconcile(latency))
    if (full) set('routeLatency', reconcile(routeLatency))
    else for (const [key, route] of Object.entries(routeLatency)) set('routeLatency', key, route)
  },
}
