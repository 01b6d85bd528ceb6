import type { Engine, WsResponse } from './integrations'

/** Whether figures are of all instances. If not, they are of the one that answered, and `error` says why. */
export type FleetStatus = { merged: true; instances: number } | { merged: false; error: string }

/** Fractional milliseconds. Percentiles are nearest-rank. */
export interface LatencySummary {
  count: number
  totalMs: number
  minMs: number
  maxMs: number
  p50: number
  p95: number
  p99: number
}

export interface RouteLatency extends LatencySummary {
  serverErrors: number
  clientErrors: number
  /** The route answers with server-sent events, so its times are how long streams stayed open. */
  streaming?: true
}

/** Keyed `"GET /users/:id"`. */
export type RouteLatencyMap = Record<string, RouteLatency>

export interface Counters {
  requestCount: number
  /** 5xx. */
  errorCount: number
  /** 4xx, with abandoned requests (499). */
  clientErrorCount: number
  errorRate: number
  uptimeSeconds: number
  startedAt: string
}

export interface MetricsResponse {
  requests: number
  serverErrors: number
  clientErrors: number
  errorRate: number
  uptimeSeconds: number
  startedAt: string
  routeLatency: RouteLatencyMap
  /** Over all routes, event streams aside. Absent until there is such a request. */
  latency?: LatencySummary
  /** Absent without the `fleet` option. */
  fleet?: FleetStatus
}

export interface TimelinePoint {
  /** Whole seconds since `startedAt`. */
  second: number
  requests: number
  serverErrors: number
  clientErrors: number
  p50?: number
  p95?: number
}

export interface TimelineResponse {
  /** The last complete second; -1 during the first. */
  second: number
  /** When that second ended, in epoch milliseconds. */
  timestamp: number
  /** Seconds in which no request ended are left out. */
  points: TimelinePoint[]
}

export type HealthStatus = 'healthy' | 'degraded'

export interface HealthResponse {
  status: HealthStatus
  errorRate: number
  recentErrorRate: number
  /** Seconds. */
  uptime: number
  /** `running` where there is no health check, else the check's verdict. */
  adapters: Record<string, 'running' | 'up' | 'down'>
  reasons: string[]
  runtime?: Engine
}

export interface StateResponse {
  reactive: Counters
  routes: number
  container: number
  /** Absent without a WebSocket source. */
  ws?: WsResponse
  routeLatency: RouteLatencyMap
}
