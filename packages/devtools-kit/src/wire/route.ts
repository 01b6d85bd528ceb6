import type { FleetStatus } from './traffic'

export const TIME_PARTS = ['query', 'cache', 'http', 'middleware', 'handler', 'other'] as const

export type TimePart = (typeof TIME_PARTS)[number]

/** Holds the detailed stats of one route or operation. */
export interface RouteDetails {
  key: string
  /**
   * A status is a code, or a class such as `4xx` once there are 20 codes. An operation's is `ok` or `failed`.
   */
  statuses: { status: string; count: number }[]
  /**
   * Each bucket starts where the previous one ends, and the last has no bound. Event streams are left out.
   */
  buckets: { upToMs?: number; count: number }[]
  /**
   * This sums the time of the requests that this instance has stored with a complete timeline. The parts
   * never overlap.
   */
  time?: { entries: number; partsMs: Record<TimePart, number> }
  fleet?: FleetStatus
}
