import type { FleetStatus, HealthStatus } from './traffic'

/**
 * This header holds an instance's id or a prefix of it. Any other instance answers 409 and closes the
 * connection.
 */
export const PIN_HEADER = 'x-kickscope-pin'

export type ProcessManager = 'cluster' | 'pm2'

export interface InstanceInfo {
  /** The id is random, and changes with each start. */
  id: string
  /** This is the machine's host name. */
  host: string
  pid: number
  startedAt: string
  requests: number
  serverErrors: number
  /** Health is absent until the instance's checks have answered once. */
  health?: { status: HealthStatus; reasons: string[] }
  memory: { rss: number; heapTotal: number; heapUsed: number; external: number }
  /**
   * These are the latest sample's percentiles and the last minute's maximum, in milliseconds. They are absent
   * when the sampler is off.
   */
  eventLoop?: { p50: number; p99: number; max: number }
}

export interface InstancesResponse {
  /** This is the id of the instance that answered. */
  self: string
  /** This is absent without the `fleet` option. */
  fleet?: FleetStatus
  /** The running instances are sorted by host and pid. */
  instances: InstanceInfo[]
}
