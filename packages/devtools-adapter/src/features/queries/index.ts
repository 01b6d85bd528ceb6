import type { QueriesResponse, QueryGroup } from '@kickscope/kit/protocol'
import type { Route } from '../../reflection/defined-by'
import type { Feature } from '../../contracts/feature'
import type { CoreEvents } from '../../core/events'
import type { MapSite } from '../../reflection/call-site'
import { summarize } from '../../stats/sketch'
import { jsonEndpoint } from '../../transport/json-endpoint'
import { whenChanged } from '../../transport/topic-feed'
import { mapSliced } from '../../util/async'
import { lazy } from '../../util/lazy'
import * as queryRules from './rules'
import { createQueryTable, type Group } from './table'

interface QueriesOptions {
  events: Pick<CoreEvents, 'spanEnd' | 'timelineEnd'>
  status(): Omit<QueriesResponse, 'queries'>
  listRoutes(): Promise<Route[]>
  mapSite: MapSite
  mapSiteNonBlocking: MapSite
  linesOf(file: string): string[]
}

function toQueryGroup(
  { id, statement, count, errors, sketch, routes, site }: Group,
  mapSite: MapSite,
): QueryGroup {
  const { totalMs = 0, p95, maxMs } = sketch.count > 0 ? summarize(sketch) : {}
  return {
    id,
    statement,
    count,
    errors,
    totalMs,
    p95,
    maxMs,
    routes: [...routes.keys()],
    source: mapSite(site)[0],
  }
}

/** This feature groups the recorded queries by statement, ignoring their values. */
export function queriesFeature(options: QueriesOptions): Feature {
  const table = createQueryTable()
  const rules = lazy(() => queryRules.createQueryRules(options))

  async function read(): Promise<QueriesResponse> {
    const status = options.status()
    const queries = await mapSliced([...table.groups.values()], (group) =>
      toQueryGroup(group, options.mapSite),
    )
    return {
      queries: queries.sort((a, b) => b.totalMs - a.totalMs),
      ...status,
      truncated: table.isTruncated() || undefined,
    }
  }

  options.events.spanEnd.subscribe(table.addSpan)
  options.events.timelineEnd.subscribe(table.addActivity)
  return {
    capability: () => 'queries',
    endpoints: [jsonEndpoint('/queries', read)],
    topics: () => [
      whenChanged(() =>
        table.executions() > 0 ? { type: 'queries', count: table.executions() } : undefined,
      ),
    ],
    persist(write) {
      for (const group of table.groups.values()) {
        if (group.hasChanged)
          write('query', String(group.id), toQueryGroup(group, options.mapSiteNonBlocking))
        group.hasChanged = false
      }
    },
    rules: () => rules()(table),
  }
}
