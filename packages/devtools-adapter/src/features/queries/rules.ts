import type { SourceLocation } from '@kickscope/kit/protocol'
import type { Route } from '../../contracts/defined-by'
import type { FindingDraft } from '../../contracts/feature'
import { routeKey } from '../../contracts/route-key'
import type { MapSite } from '../../reflection/call-site'
import { memoByObject } from '../../util/lazy'
import { truncate } from '../../util/text'
import type { Group } from './table'

const MIN_REPEATS = 10
const SLOW_MS = 100
const LOOP = /\b(?:for|while)\s*(?:await\s*)?\(|\.(?:map|forEach|flatMap)\(/
const LOOP_LINES = 4
const TRANSACTION = /^(begin|start transaction|commit|rollback|savepoint|release)\b/i

interface RulesOptions {
  listRoutes(): Promise<Route[]>
  mapSite: MapSite
  linesOf(file: string): string[]
}

export function createQueryRules({
  listRoutes,
  mapSite,
  linesOf,
}: RulesOptions): (groups: Iterable<Group>) => Promise<FindingDraft[]> {
  const isInLoop = ({ file, line }: SourceLocation): boolean =>
    LOOP.test(
      linesOf(file)
        .slice(Math.max(0, line - LOOP_LINES), line)
        .join('\n'),
    )

  /** The query is often in a repository, and the loop in its caller. */
  const loopOf = memoByObject((site: SourceLocation[]) => {
    const frames = mapSite(site)
    return frames.find(isInLoop) ?? frames[0]
  })

  return async (groups) => {
    const found: (Omit<FindingDraft, 'at'> & { key: string; source: SourceLocation | undefined })[] = []
    for (const { statement, routes } of groups) {
      const [slowKey = '', slowest] = [...routes].sort(([, a], [, b]) => b.maxMs - a.maxMs)[0] ?? []
      if (slowest && slowest.maxMs >= SLOW_MS) {
        found.push({
          rule: 'slow-query',
          severity: 'warning',
          message: `${slowKey} ran a statement that took ${Math.round(slowest.maxMs)} ms: ${truncate(statement, 200, '…')}`,
          fix: 'Look at its plan with EXPLAIN. It may lack an index, read more than it needs, or wait for a lock.',
          key: slowKey,
          source: mapSite(slowest.site)[0],
        })
      }
      for (const [key, { repeats, site }] of TRANSACTION.test(statement) ? [] : routes) {
        if (repeats < MIN_REPEATS) continue
        found.push({
          rule: 'repeated-query',
          severity: 'warning',
          message: `${key} ran one statement ${repeats} times in a request: ${truncate(statement, 200, '…')}`,
          fix: 'Fetch the rows in one query, with a join or IN, or batch the calls.',
          key,
          source: site && loopOf(site),
        })
      }
    }
    const routes = found.some(({ source }) => !source) ? await listRoutes() : []
    // By text, since the table's own order changes with each query.
    return found
      .sort((a, b) => a.message.localeCompare(b.message))
      .map(({ key, source, ...draft }) => ({
        ...draft,
        routeKey: key,
        at: source ? { source } : routes.find(({ method, path }) => routeKey(method, path) === key),
      }))
  }
}
