import type { RouteLatency } from '@kickscope/kit/protocol'
import { addValue, binOf, createSketch, summarize, type Sketch } from './sketch'

/** These are the upper bounds of the duration histogram, in milliseconds. A last bucket has no bound. */
export const BUCKETS_MS = [1, 2.5, 5, 10, 25, 50, 100, 250, 500, 1000, 2500, 5000, 10_000]
/** Once a route has seen this many status codes, new ones are counted by class, such as `4xx`. */
export const MAX_STATUSES = 20

export interface StatusStats {
  count: number
  /**
   * `totalMs` and `buckets` leave out event streams, whose duration is not a latency. Buckets are not
   * cumulative.
   */
  totalMs: number
  buckets: number[]
}

export interface RouteStats {
  sketch: Sketch
  /** The key is a status code, or a single digit for a whole class. */
  statuses: Map<number, StatusStats>
  streaming: boolean
  /** This is the value that the total request count had when the route last changed. */
  changedAtCount: number
  summary: RouteLatency | undefined
}

export const createRouteStats = (): RouteStats => ({
  sketch: createSketch(),
  statuses: new Map(),
  streaming: false,
  changedAtCount: 0,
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
  if (streaming) {
    route.streaming = true
    return
  }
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
