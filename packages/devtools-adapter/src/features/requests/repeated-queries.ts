import type { RouteInfo, TimelineEvent } from '@kickscope/kit/protocol'
import type { Draft } from '../../contracts/feature'
import { routeKey as keyOf } from '../../contracts/route-key'
import { cut } from '../../util/text'

const MIN_REPEATS = 10
const MAX_KEPT = 50

interface RepeatedQuery {
  routeKey: string
  statement: string
  /** The most in one request. */
  count: number
}

/** Values written into a statement do not make it another one. */
const shapeOf = (statement: string): string =>
  cut(statement.replace(/'(?:''|[^'])*'|(?<![\w$])\d+(?:\.\d+)?/g, '?').replace(/\s+/g, ' '), 200)

export function createQueryWatch(): {
  findings(listRoutes: () => Promise<RouteInfo[]>): Promise<Draft[]>
  note(routeKey: string, events: TimelineEvent[]): void
} {
  const found = new Map<string, RepeatedQuery>()
  return {
    async findings(listRoutes) {
      const routes = found.size > 0 ? await listRoutes() : []
      return [...found.values()].flatMap(({ routeKey, statement, count }): Draft[] => {
        const at = routes.find(({ method, path }) => keyOf(method, path) === routeKey)
        const message = `${routeKey} ran one statement ${count} times in a request: ${statement}`
        const fix = 'Fetch the rows in one query, with a join or IN, or batch the calls.'
        return at ? [{ rule: 'repeated-query', severity: 'warning', message, fix, at }] : []
      })
    },

    note(routeKey, events) {
      if (events.length < MIN_REPEATS) return
      const counts = new Map<string, number>()
      for (const { kind, name } of events) {
        if (kind !== 'query' || /^(begin|commit|rollback)\b/i.test(name)) continue
        const shape = shapeOf(name)
        counts.set(shape, (counts.get(shape) ?? 0) + 1)
      }
      for (const [statement, count] of counts) {
        const known = found.get(routeKey + statement)
        const isNews = known ? count > known.count : count >= MIN_REPEATS && found.size < MAX_KEPT
        if (isNews) found.set(routeKey + statement, { routeKey, statement, count })
      }
    },
  }
}
