import { addToSketch, toSketchData, type SketchData } from '../../stats/sketch'
import { BUCKETS_MS, createRouteStats, statusStats, type RouteStats } from '../../stats/route-stats'
import { describeValue, isObject } from '../../util/values'

/** Stands beside the route keys, for the latency of all requests but event streams. */
export const OVERALL = '*'

interface Numbers {
  [name: string]: number | Numbers
}

/** One route of one instance. It has only numbers, which a script in Redis can add without knowing them. */
export type Tally = SketchData & {
  streaming: number
  statuses: Record<string, { count: number; totalMs: number; buckets: Record<string, number> }>
}

export function toTally({ sketch, streaming, statuses }: RouteStats): Tally {
  const tally: Tally = { ...toSketchData(sketch), streaming: Number(streaming), statuses: {} }
  for (const [status, { count, totalMs, buckets }] of statuses) {
    const filled = Object.fromEntries([...buckets.entries()].filter(([, inBucket]) => inBucket > 0))
    tally.statuses[status] = { count, totalMs, buckets: filled }
  }
  return tally
}

/** What was added since `earlier`. The extremes stay, which changes no merge that includes `earlier`. */
export function subtract<T extends Numbers>(tally: T, earlier: Numbers | undefined): T {
  if (!earlier) return tally
  const rest = Object.entries(tally).map(([name, value]) => {
    if (typeof value !== 'number') return [name, subtract(value, earlier[name] as Numbers | undefined)]
    return [name, name === 'min' || name === 'max' ? value : value - ((earlier[name] as number) ?? 0)]
  })
  return Object.fromEntries(rest) as T
}

function requireNumbers(value: unknown): void {
  if (isObject(value)) Object.values(value).forEach(requireNumbers)
  else if (typeof value !== 'number' || value < 0) throw new Error(`a tally holds ${describeValue(value)}`)
}

export function mergeTallies(tallies: Tally[]): RouteStats {
  const route = createRouteStats()
  for (const tally of tallies) {
    requireNumbers([tally, tally.min, tally.max, tally.sum])
    addToSketch(route.sketch, tally)
    route.streaming ||= tally.streaming > 0
    for (const [status, { count, totalMs, buckets }] of Object.entries(tally.statuses)) {
      const stats = statusStats(route, Number(status))
      stats.count += count
      stats.totalMs += totalMs
      for (let bucket = 0; bucket <= BUCKETS_MS.length; bucket++)
        stats.buckets[bucket]! += buckets[bucket] ?? 0
    }
  }
  return route
}
