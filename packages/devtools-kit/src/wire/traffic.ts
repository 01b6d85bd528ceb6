import type { Engine, WsResponse } from './integrations'

/**
 * Says whether the stats cover all instances. If not, they cover the one that answered, and `error` says why.
 */
export type FleetStatus = { merged: true; instances: number } | { merged: false; error: string }

/** Times are in fractional milliseconds, and percentiles are nearest-rank. */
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

/** A key looks like `"GET /users/:id"`. */
export type RouteLatencyMap = Record<string, RouteLatency>

export interface Counters {
  requestCount: number
  /** This counts 5xx responses. */
  errorCount: number
  /** This counts 4xx responses, including requests that the client abandoned (499). */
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
  /** An earlier run's file had no room for all its routes, so `routeLatency` lacks some. */
  truncated?: true
  /** This covers all routes except event streams. It is absent until there has been such a request. */
  latency?: LatencySummary
  /** This is absent without the `fleet` option. */
  fleet?: FleetStatus
}

export interface TimelinePoint {
  /** This counts whole seconds since `startedAt`. */
  second: number
  requests: number
  serverErrors: number
  clientErrors: number
  p50?: number
  p95?: number
}

export interface TimelineResponse {
  /** This is the last complete second, or -1 during the first. */
  second: number
  /** This is when that second ended, in epoch milliseconds. */
  timestamp: number
  /** Seconds in which no request ended are left out. */
  points: TimelinePoint[]
}

export type HealthStatus = 'healthy' | 'degraded'

export interface HealthResponse {
  status: HealthStatus
  errorRate: number
  recentErrorRate: number
  /** The uptime is in seconds. */
  uptime: number
  /** The value is the result of the adapter's health check, or `running` if it has none. */
  adapters: Record<string, 'running' | 'up' | 'down'>
  reasons: string[]
  runtime?: Engine
}

export interface StateResponse {
  reactive: Counters
  routes: number
  container: number
  /** This is absent without a WebSocket source. */
  ws?: WsResponse
  routeLatency: RouteLatencyMap
}
