import { splitRouteKey } from '../../util/route-key'
import { histogramLines } from '../../stats/histogram'
import type { RouteStats } from '../../stats/route-stats'
import { forEachSliced } from '../../util/async'
import { heading, labelText, line, type Labels } from '../../util/prometheus-text'
import { OK } from './stats'

const TOTAL = 'kickscope_operations_total'
const DURATION = 'kickscope_operation_duration_seconds'

export async function operationFamilies(
  all: ReadonlyMap<string, RouteStats>,
  extra: Labels,
): Promise<string[]> {
  if (all.size === 0) return []
  const totals = [heading(TOTAL, 'counter', 'Runs of operations that have ended.')]
  const durations = [heading(DURATION, 'histogram', 'Time that a run of an operation took.')]
  await forEachSliced(all, ([key, { statuses }]) => {
    const { method: kind, route: name } = splitRouteKey(key)
    for (const [status, stats] of statuses) {
      const labels = labelText({ kind, name, outcome: status === OK ? 'ok' : 'error', ...extra })
      totals.push(line(TOTAL, labels, stats.count))
      durations.push(histogramLines(DURATION, labels, stats))
    }
  })
  return [...totals, ...durations]
}
