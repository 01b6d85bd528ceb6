import type { RequestSummary } from '@kickscope/kit'
import { matchesQuery } from '../../lib/search'
import { hasFailed, operationKey } from '@kickscope/kit/format'

export const STATUS_FILTERS = ['any status', '2xx', '3xx', '4xx', '5xx', 'failed']
export const DURATION_FILTERS = ['any time', '10 ms+', '100 ms+', '1000 ms+']

/** `param` reads a filter from the URL. An empty filter matches every request. `queryId` is this run's id of the chosen statement. */
export function passes(request: RequestSummary, param: (name: string) => string, queryId?: number): boolean {
  const { kind, routeKey, status, durationMs, method, url, error, answeredBy, operations = [] } = request
  const inside = operations.map(operationKey)
  // An operation matches both when it ran by itself and when it ran inside a request.
  const isOfKind = param('kind')
    ? [kind, ...operations.map((run) => run.kind)].includes(param('kind'))
    : !kind
  const isFailure = hasFailed(request) || operations.some(({ failed }) => failed)
  return (
    (param('route') ? [routeKey, ...inside].includes(param('route')) : isOfKind || param('query') !== '') &&
    (!param('query') || request.queryIds?.some((id) => id === queryId) === true) &&
    ['', `${Math.floor(status / 100)}xx`, isFailure && 'failed'].includes(param('status')) &&
    durationMs >= (parseInt(param('slower')) || 0) &&
    matchesQuery(
      param('q'),
      method,
      url,
      routeKey,
      error?.message,
      error?.code,
      request.reason,
      answeredBy,
      ...inside,
    )
  )
}
