import type { InstanceReport } from '../../contracts/scrape'
import { summarize, type Sketch } from '../../stats/sketch'
import { errorsOf, type RouteStats } from '../../stats/route-stats'
import type { Totals } from '../../stats/totals'
import { forEachSliced } from '../../util/async'
import type { RunScript } from './publisher'
import { MAX_FLEET_ROUTES, MAX_MEMBERS, READ, type ReadHeader } from './scripts'
import { mergeSerializedStats, OVERALL, type SerializedStats } from './serialized-stats'

/** After Redis loses data, every running instance publishes its stats again within this time. */
const REBUILD_MS = 3000
/** A read stops after this many pages, even if routes change faster than they are read. */
const MAX_PAGES = 5000

export interface Merged {
  totals: Totals
  reports: InstanceReport[]
  /** The epoch stays the same for as long as the totals only rise. */
  epoch: string
}

interface Table extends Totals {
  header: ReadHeader
  replace(key: string, route: RouteStats): void
}

function createTable(header: ReadHeader): Table {
  const routes = new Map<string, RouteStats>()
  const counts = { requestCount: 0, errorCount: 0, clientErrorCount: 0 }
  let overall: Sketch | undefined

  function count(route: RouteStats, sign: 1 | -1): void {
    const { serverErrors, clientErrors } = errorsOf(route)
    counts.requestCount += sign * route.sketch.count
    counts.errorCount += sign * serverErrors
    counts.clientErrorCount += sign * clientErrors
  }

  const table: Table = {
    header,
    routes: () => routes,
    overallLatency: () => overall && summarize(overall),
    counters: () => ({
      ...counts,
      errorRate: counts.requestCount === 0 ? 0 : counts.errorCount / counts.requestCount,
      uptimeSeconds: Math.max(0, Math.floor((table.header.now - table.header.since) / 1000)),
      startedAt: new Date(table.header.since).toISOString(),
    }),
    replace(key, route) {
      if (route.sketch.count === 0) return
      if (key === OVERALL) {
        overall = route.sketch
        return
      }
      const previous = routes.get(key)
      if (previous) count(previous, -1)
      count(route, 1)
      route.changedAtCount =
        previous?.sketch.count === route.sketch.count ? previous.changedAtCount : counts.requestCount
      routes.set(key, route)
    },
  }
  return table
}

/**
 * Returns a function that updates one merged table with the routes that have changed. Until this instance has
 * `joined`, Redis may have no table at all.
 */
export function createReader(run: RunScript): (joined: boolean) => Promise<Merged> {
  let table: Table | undefined

  async function readPage(joined: boolean): Promise<Merged & { header: ReadHeader }> {
    const previous = table?.header
    const [headerText = '', reports = '', ...pairs] = await run(READ, [
      previous?.epoch ?? '',
      previous?.version ?? '0',
    ])
    const header = JSON.parse(headerText) as ReadHeader
    if (header.full)
      throw new Error(`the fleet has had more than ${MAX_FLEET_ROUTES} routes; give it a new name`)
    if (header.crowded) throw new Error(`the fleet has more than ${MAX_MEMBERS} instances`)
    if ((joined && !header.epoch) || header.now - header.lostAt < REBUILD_MS)
      throw new Error('it lost the totals, which the instances are now sending again')
    const current = table?.header.epoch === header.epoch ? table : createTable(header)
    await forEachSliced(pairs.keys(), (index) => {
      if (index % 2 === 1)
        current.replace(
          pairs[index - 1]!,
          mergeSerializedStats(JSON.parse(pairs[index]!) as SerializedStats[]),
        )
    })
    current.header = header
    table = current
    return { totals: current, reports: JSON.parse(reports) as InstanceReport[], epoch: header.epoch, header }
  }

  return async (joined) => {
    let page = await readPage(joined)
    for (let pages = 1; page.header.more && pages < MAX_PAGES; pages++) page = await readPage(joined)
    const { header, ...merged } = page
    return merged
  }
}
