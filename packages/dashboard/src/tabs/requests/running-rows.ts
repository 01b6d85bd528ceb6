import type { RunningRequest, RunningResponse } from '@kickscope/kit'

/** A request gets a row only after this long, so that ordinary traffic never moves the page. */
const MIN_RUNNING_MS = 1000
/** A row stays this long after its request has ended, so that it does not vanish under the pointer. */
const LINGER_MS = 5000

export interface RunningRow {
  request: RunningRequest
  /** This is when the request was first missing from the list, in epoch milliseconds. */
  endedAt?: number
}

/** A new request takes the row of one that has ended, so steady slow traffic leaves the height unchanged. */
export function nextRows(
  previous: RunningRow[],
  { requests, total }: Pick<RunningResponse, 'requests' | 'total'>,
  now: number,
): RunningRow[] {
  const current = requests
    .filter(({ runningMs, streaming }) => runningMs >= MIN_RUNNING_MS && !streaming)
    .map((request) => ({ request }))
  // When the list is cut off, a request that is missing from it may still be running.
  if (total > requests.length) return current
  const listed = new Set(requests.map(({ id }) => id))
  const ended = previous
    .filter(({ request }) => !listed.has(request.id))
    .map(({ request, endedAt = now }) => ({ request, endedAt }))
    .filter(({ endedAt }) => now - endedAt < LINGER_MS)
  return [...current, ...ended.slice(0, Math.max(0, previous.length - current.length))]
}
