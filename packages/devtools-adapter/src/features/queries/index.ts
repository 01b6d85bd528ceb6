import type { QueriesResponse, QueryGroup } from '@kickscope/kit/protocol'
import type { Route } from '../../contracts/defined-by'
import type { Feature } from '../../contracts/feature'
import type { RecordingStatus } from '../../contracts/tap'
import type { Redactor } from '../../redaction/redactor'
import type { MapSite } from '../../reflection/call-site'
import { summarize } from '../../stats/sketch'
import { jsonEndpoint } from '../../transport/json-endpoint'
import { whenChanged } from '../../transport/topic-feed'
import { mapSliced } from '../../util/async'
import { createQueryRules } from './rules'
import { createQueryTable, type Group, type QueryTable } from './table'

interface QueriesOptions {
  look(): RecordingStatus
  listRoutes(): Promise<Route[]>
  mapSite: MapSite
  mapSiteNonBlocking: MapSite
  linesOf(file: string): string[]
  redactor: Redactor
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

/** Recorded statements, grouped with their values aside. */
export function queriesFeature(options: QueriesOptions): Feature & Pick<QueryTable, 'begin' | 'note'> {
  const table = createQueryTable(options.redactor)
  const rules = createQueryRules(options)

  async function read(): Promise<QueriesResponse> {
    const status = options.look()
    const queries = await mapSliced([...table.groups.values()], (group) =>
      toQueryGroup(group, options.mapSite),
    )
    return {
      queries: queries.sort((a, b) => b.totalMs - a.totalMs),
      ...status,
      truncated: table.isTruncated() || undefined,
    }
  }

  return {
    begin: table.begin,
    note: table.note,
    capability: () => 'queries',
    endpoints: [jsonEndpoint('/queries', read)],
    topics: () => [
      whenChanged(() => (table.runs() > 0 ? { type: 'queries', count: table.runs() } : undefined)),
    ],
    persist(put) {
      for (const group of table.groups.values()) {
        if (group.hasChanged) put('query', String(group.id), toQueryGroup(group, options.mapSiteNonBlocking))
        group.hasChanged = false
      }
    },
    rules: () => rules(table.groups.values()),
  }
}
