import type { RouteLatency } from '@kickscope/kit/protocol'
import { addValue, binOf, createSketch, summarize, type Sketch } from './sketch'

/** The upper bounds of the duration histogram, in milliseconds. One more bucket takes the rest. */
export const BUCKETS_MS = [1, 2.5, 5, 10, 25, 50, 100, 250, 500, 1000, 2500, 5000, 10_000]
/** A route's further statuses are counted by class. */
export const MAX_STATUSES = 20

export interface StatusStats {
  count: number
  /** These two leave out event streams, whose duration is no latency. Buckets are not cumulative. */
  totalMs: number
  buckets: number[]
}

/** All that is known of one route's requests. */
export interface RouteStats {
  sketch: Sketch
  /** By code, or by the first digit alone for a class. */
  statuses: Map<number, StatusStats>
  streaming: boolean
  /** The request count of its table when it last changed. */
  changedAt: number
  summary: RouteLatency | undefined
}

export const createRouteStats = (): RouteStats => ({
  sketch: createSketch(),
  statuses: new Map(),
  streaming: false,
  changedAt: 0,
  summary: undefined,
})

const classOf = (status: number): number => (status < 10 ? status : Math.floor(status / 100))

export const statusLabel = (status: number): string => (status < 10 ? `${status}xx` : String(status))

export function statusStats({ statuses }: RouteStats, status: number): StatusStats {
  let stats = statuses.get(status)
  if (!stats) {
    stats = { count: 0, totalMs: 0, buckets: new Array<number>(BUCKETS_MS.length + 1).fill(0) }
    statuses.set(status, stats)
  }
  return stats
}

export function countRequest(
  route: RouteStats,
  status: number,
  ms: number,
  streaming: boolean,
  bin = binOf(route.sketch, ms),
): void {
  const stats =
    route.statuses.get(status) ??
    statusStats(route, route.statuses.size < MAX_STATUSES ? status : classOf(status))
  route.summary = undefined
  addValue(route.sketch, ms, bin)
  stats.count++
  if (streaming) return void (route.streaming = true)
  let bucket = 0
  while (bucket < BUCKETS_MS.length && ms > BUCKETS_MS[bucket]!) bucket++
  stats.buckets[bucket]!++
  stats.totalMs += ms
}

export function errorsOf({ statuses }: RouteStats): Pick<RouteLatency, 'serverErrors' | 'clientErrors'> {
  const errors = { serverErrors: 0, clientErrors: 0 }
  for (const [status, { count }] of statuses) {
    if (classOf(status) >= 5) errors.serverErrors += count
    else if (classOf(status) === 4) errors.clientErrors += count
  }
  return errors
}

export function summaryOf(route: RouteStats): RouteLatency {
  return (route.summary ??= Object.assign(
    summarize(route.sketch),
    errorsOf(route),
    route.streaming ? { streaming: true as const } : undefined,
  ))
}
