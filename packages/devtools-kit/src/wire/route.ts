import type { FleetStatus } from './traffic'

export const TIME_PARTS = ['query', 'cache', 'http', 'middleware', 'handler', 'other'] as const

export type TimePart = (typeof TIME_PARTS)[number]

/** One route or operation in depth. */
export interface RouteDetails {
  key: string
  /** A code, or a class such as `4xx` past 20 codes. For an operation, `ok` or `failed`. */
  statuses: { status: string; count: number }[]
  /** Each holds those slower than the one before. The last has no bound. Event streams are left out. */
  buckets: { upToMs?: number; count: number }[]
  /** Of this instance's kept entries that have a whole timeline. The parts are sums, and never overlap. */
  time?: { entries: number; partsMs: Record<TimePart, number> }
  fleet?: FleetStatus
}
