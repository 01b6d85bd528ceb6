import { statusLabel, type RouteStats } from '../../stats/route-stats'
import { forEachSliced } from '../../util/async'
import { heading, labelText, line, type Labels } from '../../util/prometheus-text'
import { splitRouteKey } from '../../util/route-key'
import { histogramLines } from '../../stats/histogram'

const TOTAL = 'http_requests_total'
const DURATION = 'http_request_duration_seconds'

/** As buffers of one route each, so that thousands of routes are never joined in one step. */
export async function requestFamilies(
  routes: ReadonlyMap<string, RouteStats>,
  extra: Labels,
): Promise<Buffer[]> {
  const totals = [Buffer.from(heading(TOTAL, 'counter', 'Requests that have ended.'))]
  const durations = [Buffer.from(heading(DURATION, 'histogram', 'Time to answer, event streams aside.'))]

  await forEachSliced(routes, ([key, { statuses }]) => {
    const route = splitRouteKey(key)
    let total = ''
    let duration = ''
    for (const [status, stats] of statuses) {
      const labels = labelText({ ...route, status: statusLabel(status), ...extra })
      total += line(TOTAL, labels, stats.count)
      duration += histogramLines(DURATION, labels, stats)
    }
    totals.push(Buffer.from(total))
    durations.push(Buffer.from(duration))
  })
  return [...totals, ...durations]
}
