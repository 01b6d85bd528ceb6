import type { SourceLocation } from '@kickscope/kit/protocol'
import type { Route } from '../../reflection/defined-by'
import type { FindingDraft } from '../../contracts/feature'
import { routeKey } from '../../util/route-key'
import type { CallSite, MapSite } from '../../reflection/call-site'
import { isInLoop } from '../../reflection/loops'
import { memoByObject } from '../../util/lazy'
import { truncate } from '../../util/text'
import * as edits from './edits'
import type { QueryTable } from './table'

/** A longer file is a bundle without a source map, and scanning it would block the app. */
const MAX_SCANNED_LENGTH = 300_000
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
}: RulesOptions): (table: QueryTable) => Promise<FindingDraft[]> {
  const repeatsCall = memoByObject(({ file, line, column }: SourceLocation): boolean => {
    const lines = linesOf(file).slice(0, line)
    const source = lines.join('\n')
    const offset = source.length - (lines.at(-1)?.length ?? 0) + column - 1
    return lines.length === line && source.length <= MAX_SCANNED_LENGTH && isInLoop(source, offset)
  })

  /**
   * The query is often in a helper, and the loop in one of its callers. Where a library does the looping, as
   * GraphQL does, the outermost frame is the closest that the app has.
   */
  const findRepeatingLine = memoByObject((sites: CallSite[]): SourceLocation | undefined => {
    const samples = sites
      .toReversed()
      .map(mapSite)
      .filter(({ length }) => length > 0)
    return samples.flat().find(repeatsCall) ?? samples[0]?.at(-1)
  })

  return async ({ groups, succeededAt }) => {
    const toReport = edits.createFaultFilter(mapSite, succeededAt)
    const found: (Omit<FindingDraft, 'at'> & { key: string; source: SourceLocation | undefined })[] = []
    for (const { statement, routes } of groups.values()) {
      const [slowest] = [...routes]
        .flatMap(([key, { slow }]) => {
          const usage = toReport(slow, key)
          return usage ? { ...usage, key } : []
        })
        .sort((a, b) => b.maxMs - a.maxMs)
      if (slowest) {
        found.push({
          rule: 'slow-query',
          severity: 'warning',
          message: `${slowest.key} ran a statement that took ${Math.round(slowest.maxMs)} ms: ${truncate(statement, 200, '…')}`,
          fix: 'Look at its plan with EXPLAIN. It may lack an index, read more than it needs, or wait for a lock.',
          key: slowest.key,
          source: mapSite(slowest.slowestSite)[0],
        })
      }
      for (const [key, { repeated }] of TRANSACTION.test(statement) ? [] : routes) {
        const usage = toReport(repeated, key)
        if (!usage) continue
        found.push({
          rule: 'repeated-query',
          severity: 'warning',
          message: `${key} ran one statement ${usage.repeats} times in a request: ${truncate(statement, 200, '…')}`,
          fix: 'Fetch the rows in one query, with a join or IN, or batch the calls.',
          key,
          source: findRepeatingLine(usage.sites),
        })
      }
    }
    const routes = found.some(({ source }) => !source) ? await listRoutes() : []
    // The findings are sorted by their text, so that their order does not change with each query.
    return found
      .sort((a, b) => a.message.localeCompare(b.message))
      .map(({ key, source, ...draft }) => ({
        ...draft,
        routeKey: key,
        at: source ? { source } : routes.find(({ method, path }) => routeKey(method, path) === key),
      }))
  }
}
