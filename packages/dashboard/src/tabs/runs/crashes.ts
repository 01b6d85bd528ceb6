import type { RequestSummary, RouteLatencyMap, RunInfo } from '@kickscope/kit'
import { hasFailed } from '@kickscope/kit/endings'

/** This finds the latest run that crashed or ended abnormally, unless its route has succeeded since. `runs` is sorted newest first. */
export function unresolvedCrash(
  runs: (RunInfo & { items?: RequestSummary[] })[],
  current: RouteLatencyMap,
): RunInfo | undefined {
  const index = runs.findIndex(hasFailed)
  const key = runs[index]?.crash?.routeKey ?? runs[index]?.ending?.routeKey
  if (key === undefined) return runs[index]
  const stats = current[key]
  const succeededNow = stats !== undefined && stats.count > stats.serverErrors + stats.clientErrors
  const succeededBetween = runs
    .slice(0, index)
    .some(({ items = [] }) =>
      items.some(({ routeKey, status, error }) => routeKey === key && status < 400 && !error),
    )
  return succeededNow || succeededBetween ? undefined : runs[index]
}
