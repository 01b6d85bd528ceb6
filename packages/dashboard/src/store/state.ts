import type {
  AppInfo,
  ConnectionState,
  Counters,
  FleetStatus,
  HealthResponse,
  LatencySummary,
  RouteLatencyMap,
} from '@kickscope/kit'
import { reconcile, type SetStoreFunction } from 'solid-js/store'
import type { FrameHandlers } from './definition'

/** The connection delivers this state itself, even while it only polls. All tabs share it. */
export interface State {
  connection: ConnectionState
  /** The app holds its connection open and sends nothing, as at a breakpoint or in an endless loop. */
  isFrozen: boolean
  failure?: { needsToken: boolean; message: string; remedy: string }
  /** This is the time of the last successful refresh, in epoch milliseconds. */
  updatedAt?: number
  meta?: AppInfo
  counters?: Counters
  /** This says whether `counters` and the latencies cover one instance or the whole fleet. */
  fleet?: FleetStatus
  health?: HealthResponse
  latency?: LatencySummary
  routeLatency: RouteLatencyMap
}

export const STATE_FRAMES: FrameHandlers<SetStoreFunction<State>> = {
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
