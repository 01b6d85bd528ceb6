import type { RequestSummary } from '@kickscope/kit'
import { matchesQuery } from '../../lib/search'

export const STATUS_FILTERS = ['any status', '2xx', '3xx', '4xx', '5xx']
export const DURATION_FILTERS = ['any time', '10 ms+', '100 ms+', '1000 ms+']

/** `param` reads a filter from the URL; an empty one lets all pass. */
export function passes(request: RequestSummary, param: (name: string) => string): boolean {
  const { routeKey, status, durationMs, method, url, error } = request
  return (
    ['', routeKey].includes(param('route')) &&
    ['', `${Math.floor(status / 100)}xx`].includes(param('status')) &&
    durationMs >= (parseInt(param('slower')) || 0) &&
    matchesQuery(param('q'), method, url, routeKey, error?.message, error?.code)
  )
}
