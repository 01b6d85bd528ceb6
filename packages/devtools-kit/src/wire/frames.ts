import type { MetaResponse } from './endpoints'
import type {
  Counters,
  FleetStatus,
  HealthResponse,
  LatencySummary,
  RouteLatencyMap,
  TimelineResponse,
} from './traffic'
import type { QueuesResponse, TopologyResponse, WsResponse } from './integrations'
import type { MemoryHealth, RuntimeSample } from './runtime'
import type { FindingsResponse } from './findings'
import type { RecordingState } from './requests'
import type { InstancesResponse } from './fleet'
import type { OperationStats } from './operations'

export interface ContainerChange {
  token: string
  event: 'registered' | 'resolved' | 'invalidated'
  kind?: string
  timestamp: number
}

/**
 * A frame is one unnamed event on `/stream`. A viewer first gets the state so far, and then at most four
 * frames of a type each second. Routes, providers, findings and the topology are checked once a second, and
 * every 10 s in an app with 5,000 of them. Later versions add types, so ignore unknown ones.
 */
export type StreamFrame =
  | ({ type: 'metrics'; fleet?: FleetStatus } & Counters)
  /** This frame is sent only with the `fleet` option. */
  | ({ type: 'instances' } & InstancesResponse)
  /** With `full`, the frame has every route; otherwise it has those that changed. */
  | { type: 'latency'; full: boolean; routeLatency: RouteLatencyMap; latency?: LatencySummary }
  /** With `full`, the frame has the whole window; otherwise it has the seconds since the last frame. */
  | ({ type: 'timeline'; full: boolean } & TimelineResponse)
  | { type: 'health'; health: HealthResponse }
  | { type: 'meta'; meta: MetaResponse }
  | { type: 'ws'; ws: WsResponse }
  | { type: 'queues'; queues: QueuesResponse }
  | { type: 'topology'; topology: Omit<TopologyResponse, 'diTokens' | 'timestamp'> }
  /** The frame has the samples taken since the last one. */
  | { type: 'runtime'; samples: RuntimeSample[]; health: MemoryHealth }
  | ({ type: 'findings' } & FindingsResponse)
  /**
   * With `full`, the frame has every operation that has run; otherwise it has those that changed. `known`
   * counts idle operations too. `source` is left out.
   */
  | { type: 'operations'; full: boolean; operations: OperationStats[]; known: number }
  /** `/requests` has changed. */
  | ({
      type: 'requests'
      requestCount: number
      operationCount?: number
      devRequestCount?: number
    } & RecordingState)
  /** The number of requests and operations that are running has changed. It is checked once a second. */
  | { type: 'running'; count: number }
  /** `/queries` or `/logs` has changed. `count` is the number of queries or log lines so far. */
  | { type: 'queries'; count: number }
  | { type: 'logs'; count: number }
  /** `/routes` has changed. */
  | { type: 'routes'; count: number }
  /** `/container` has changed. */
  | { type: 'container'; changes: ContainerChange[]; truncated?: true; timestamp: number }
