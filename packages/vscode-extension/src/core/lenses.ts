import { keyOf, operationKey, plural } from '@kickscope/kit/format'
import type { AppState } from './session'
import { asPlainText, dependentsByToken, operationFigures, routeFigures } from './wording'

export interface Lens {
  /** 1-based. */
  line: number
  title: string
  /** The dashboard's view of it. */
  place: string
}

export function lensesFor(state: AppState, isThisFile: (file: string) => boolean): Lens[] {
  const dependents = dependentsByToken(state.providers)
  const routes = state.routes.map((route) => ({
    source: route.source,
    title: () => `${keyOf(route)} · ${routeFigures(state, route)}`,
    place: `metrics?q=${encodeURIComponent(keyOf(route))}`,
  }))
  const operations = state.operations.map((operation) => ({
    source: operation.source,
    title: () => `${operationKey(operation)} · ${operationFigures(state, operation)}`,
    place: `metrics?kind=${encodeURIComponent(operation.kind)}&q=${encodeURIComponent(operation.name)}`,
  }))
  const providers = state.providers.map(({ token, scope, source }) => ({
    source,
    title: () => `${token} · ${scope} · ${plural(dependents.get(token)?.length ?? 0, 'dependent')}`,
    place: `container?detail=${encodeURIComponent(token)}`,
  }))
  return [...routes, ...operations, ...providers].flatMap(({ source, title, place }) =>
    source && isThisFile(source.file) ? { line: source.line, title: asPlainText(title()), place } : [],
  )
}
