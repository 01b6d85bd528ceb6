import type { SourceLocation } from '@kickscope/kit'
import { formatQueryRange, keyOf, operationKey, plural } from '@kickscope/kit/format'
import type { AppState } from './session'
import { asPlainText, dependentsByToken, operationStatsText, routeStatsText } from './wording'

export interface Lens {
  /** The line is 1-based. */
  line: number
  title: string
  /** This is the dashboard page that the lens opens. */
  place: string
}

interface Subject {
  source: SourceLocation | undefined
  title(): string
  place: string
}

export function lensesFor(state: AppState, isThisFile: (file: string) => boolean): Lens[] {
  const dependents = dependentsByToken(state.providers)
  const handler = (key: string, source: SourceLocation | undefined, statsText: () => string): Subject => {
    const queries = state.queriesByRoute[key]
    return {
      source,
      title: () => `${key} · ${statsText()}${queries?.max ? ` · ${formatQueryRange(queries)} a call` : ''}`,
      place: `routes?route=${encodeURIComponent(key)}`,
    }
  }
  const routes = state.routes.map((route) =>
    handler(keyOf(route), route.source, () => routeStatsText(state, route)),
  )
  const operations = state.operations.map((each) =>
    handler(operationKey(each), each.source, () => operationStatsText(state, each)),
  )
  const providers = state.providers.map(({ token, scope, source }) => ({
    source,
    title: () => `${token} · ${scope} · ${plural(dependents.get(token)?.length ?? 0, 'dependent')}`,
    place: `container?detail=${encodeURIComponent(token)}`,
  }))
  return [...routes, ...operations, ...providers].flatMap(({ source, title, place }) =>
    source && isThisFile(source.file) ? { line: source.line, title: asPlainText(title()), place } : [],
  )
}
