// A dev server replaces the app's code without a restart, so a fault that was recorded may have been fixed since.
import { statSync } from 'node:fs'
import type { MapSite } from '../../reflection/call-site'
import { hotCode } from '../../reflection/hot-code'
import { memoByKey } from '../../util/lazy'
import { epochNow } from '../../util/timers'
import type { Fault, Usage } from './table'

/** A dev server may still run the old code for this long after an edit. */
const RELOAD_MS = 5000

/**
 * Returns the time from which a file's latest edit is surely in effect, or 0 if it has had none in this run. A file that cannot
 * be read, or whose time is in the future, counts as unchanged.
 */
function reloadedAt(file: string): number {
  try {
    const { mtimeMs } = statSync(file)
    const ageMs = epochNow() - mtimeMs
    if (ageMs < 0 || ageMs > process.uptime() * 1000) return 0
    return hotCode() ? mtimeMs + RELOAD_MS : mtimeMs
  } catch {
    return 0
  }
}

/**
 * Returns a function that picks the request to report for a fault. There is none once a file that led to the query has
 * been edited, and the route has succeeded without the fault. Either alone proves nothing, since a fault may
 * depend on the input. The function reads each file's time only once.
 */
export function createFaultFilter(
  mapSite: MapSite,
  succeededAt: (key: string) => number,
): (fault: Fault | undefined, key: string) => Usage | undefined {
  const timeOf = memoByKey(reloadedAt)
  const isOutdated = ({ at, sites, slowestSite }: Usage): boolean =>
    [slowestSite, ...sites].flatMap(mapSite).some(({ file }) => timeOf(file) > at)

  return (fault, key) => {
    if (!fault || !isOutdated(fault.worst)) return fault?.worst
    fault.worst = fault.latest
    return succeededAt(key) > fault.latest.at && isOutdated(fault.latest) ? undefined : fault.latest
  }
}
