import type { RouteLatency, RouteLatencyMap } from '@kickscope/kit'

export function splitKey(key: string): { method: string; path: string } {
  const space = key.indexOf(' ')
  return { method: key.slice(0, space), path: key.slice(space + 1) }
}

export const ROUTE_STATS = {
  count: (route) => route.count,
  serverErrors: (route) => route.serverErrors,
  clientErrors: (route) => route.clientErrors,
  avg: (route) => route.totalMs / route.count,
  p50: (route) => route.p50,
  p95: (route) => route.p95,
  p99: (route) => route.p99,
  max: (route) => route.maxMs,
} satisfies Record<string, (route: RouteLatency) => number>

export type RouteStat = keyof typeof ROUTE_STATS

/** Keys are sorted by a statistic, highest first, or by path. Ties are sorted by path. */
export function sortedKeys(routes: RouteLatencyMap, by: RouteStat | 'route'): string[] {
  return Object.entries(routes)
    .map(([key, route]) => ({
      key,
      path: splitKey(key).path,
      value: by === 'route' ? 0 : ROUTE_STATS[by](route),
    }))
    .sort((a, b) => b.value - a.value || a.path.localeCompare(b.path) || a.key.localeCompare(b.key))
    .map(({ key }) => key)
}
