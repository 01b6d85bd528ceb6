import { addToSketch, toSketchData, type SketchData } from '../../stats/sketch'
import { BUCKETS_MS, createRouteStats, statusStats, type RouteStats } from '../../stats/route-stats'
import { describeValue, isObject } from '../../util/values'

/** This key is stored beside the route keys, and holds the latency of all requests except event streams. */
export const OVERALL = '*'

interface Numbers {
  [name: string]: number | Numbers
}

/**
 * Holds one instance's stats for one route. They are all numbers, so a Lua script can add them generically.
 */
export type SerializedStats = SketchData & {
  streaming: number
  statuses: Record<string, { count: number; totalMs: number; buckets: Record<string, number> }>
}

export function serializeStats({ sketch, streaming, statuses }: RouteStats): SerializedStats {
  const stored: SerializedStats = { ...toSketchData(sketch), streaming: Number(streaming), statuses: {} }
  for (const [status, { count, totalMs, buckets }] of statuses) {
    const filled = Object.fromEntries([...buckets.entries()].filter(([, inBucket]) => inBucket > 0))
    stored.statuses[status] = { count, totalMs, buckets: filled }
  }
  return stored
}

/**
 * Returns what was added since `earlier`. `min` and `max` stay as they are, which is harmless in any merge
 * that includes `earlier`.
 */
export function subtract<T extends Numbers>(stored: T, earlier: Numbers | undefined): T {
  if (!earlier) return stored
  const entries = Object.entries(stored).map(([name, value]) => {
    if (typeof value !== 'number') return [name, subtract(value, earlier[name] as Numbers | undefined)]
    return [name, name === 'min' || name === 'max' ? value : value - ((earlier[name] as number) ?? 0)]
  })
  return Object.fromEntries(entries) as T
}

function requireNumbers(value: unknown): void {
  if (isObject(value)) Object.values(value).forEach(requireNumbers)
  else if (typeof value !== 'number' || value < 0) throw new Error(`a tally holds ${describeValue(value)}`)
}

export function mergeSerializedStats(parts: SerializedStats[]): RouteStats {
  const route = createRouteStats()
  for (const stored of parts) {
    requireNumbers([stored, stored.min, stored.max, stored.sum])
    addToSketch(route.sketch, stored)
    route.streaming ||= stored.streaming > 0
    for (const [status, { count, totalMs, buckets }] of Object.entries(stored.statuses)) {
      const stats = statusStats(route, Number(status))
      stats.count += count
      stats.totalMs += totalMs
      for (let bucket = 0; bucket <= BUCKETS_MS.length; bucket++)
        stats.buckets[bucket]! += buckets[bucket] ?? 0
    }
  }
  return route
}
