import type { FleetStatus, HealthStatus } from './traffic'

/** Holds an instance's id, or its start. Any other instance answers 409 and closes the connection. */
export const PIN_HEADER = 'x-kickscope-pin'

export type ProcessManager = 'cluster' | 'pm2'

export interface InstanceInfo {
  /** Random, and new with each start. */
  id: string
  /** The machine's name. */
  host: string
  pid: number
  startedAt: string
  requests: number
  serverErrors: number
  /** Absent until its checks have first answered. */
  health?: { status: HealthStatus; reasons: string[] }
  memory: { rss: number; heapTotal: number; heapUsed: number; external: number }
  /** Milliseconds: percentiles of the latest sample, and the last minute's longest. Absent without the sampler. */
  eventLoop?: { p50: number; p99: number; max: number }
}

export interface InstancesResponse {
  /** The id of the instance that answered. */
  self: string
  /** Absent without the `fleet` option. */
  fleet?: FleetStatus
  /** Those that are running, by host and pid. */
  instances: InstanceInfo[]
}
