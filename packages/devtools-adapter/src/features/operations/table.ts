import type { OperationStats } from '@kickscope/kit/protocol'
import type { Operation } from '../../contracts/operations'
import { routeKey, splitRouteKey } from '../../contracts/route-key'
import { countRequest, createRouteStats, errorsOf, type RouteStats } from '../../stats/route-stats'
import { summarize } from '../../stats/sketch'
import type { Totals } from '../../stats/totals'

/** Further ones share a row for each kind, and further kinds one for all. */
const MAX_OPERATIONS = 10_000
const MAX_OVERFLOW_ROWS = 20
const MAX_NAME_LENGTH = 200
/** Runs are tallied as requests are, so that a fleet merges them the same way. */
export const OK = 200
const FAILED = 500

/** An operation as it is listed. */
interface Row {
  key: string
  kind: string
  name: string
  fn: unknown
}

export interface Table {
  /** The runs of this instance. `requestCount` counts them. */
  totals: Totals
  rows: ReadonlyMap<string, Row>
  rowOf(operation: Operation): Row
  count(row: Row, ms: number, failed: boolean): void
}

export function toStats(key: string, stats: RouteStats): OperationStats {
  const { method: kind, route: name } = splitRouteKey(key)
  return { kind, name, ...summarize(stats.sketch), errors: errorsOf(stats).serverErrors }
}

export function createTable(mask: (text: string, maxLength: number) => string): Table {
  const startedAt = new Date().toISOString()
  const rows = new Map<string, Row>()
  const stats = new Map<string, RouteStats>()
  let requestCount = 0

  function add(kind: string, name: string, fn: unknown): Row {
    const key = routeKey(kind, name)
    const row = rows.get(key) ?? { key, kind, name, fn }
    rows.set(key, row)
    return row
  }

  function place({ kind, name, fn }: Operation): Row {
    const masked = mask(name, MAX_NAME_LENGTH)
    if (rows.size < MAX_OPERATIONS || rows.has(routeKey(kind, masked))) return add(kind, masked, fn)
    const hasRoom = rows.size < MAX_OPERATIONS + MAX_OVERFLOW_ROWS || rows.has(routeKey(kind, '<truncated>'))
    return add(hasRoom ? kind : 'other', '<truncated>', undefined)
  }

  return {
    rows,
    totals: {
      routes: () => stats,
      overallLatency: () => undefined,
      counters: () => ({
        requestCount,
        errorCount: 0,
        clientErrorCount: 0,
        errorRate: 0,
        uptimeSeconds: 0,
        startedAt,
      }),
    },

    // A name that is listed as it is given needs no masking.
    rowOf: (operation) => rows.get(routeKey(operation.kind, operation.name)) ?? place(operation),

    count({ key }, ms, failed) {
      const own = stats.get(key) ?? createRouteStats()
      stats.set(key, own)
      own.changedAt = ++requestCount
      countRequest(own, failed ? FAILED : OK, ms, false)
    },
  }
}
