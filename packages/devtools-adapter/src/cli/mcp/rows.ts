import type {
  Crash,
  ErrorDetails,
  ErrorGroup,
  RequestDetails,
  RequestSummary,
  RouteLatency,
} from '@kickscope/kit'
import { errorTitle } from '@kickscope/kit/format'
import { groupBy } from '@kickscope/kit/group'
import type { Project } from '../project'

// What the tools say of each thing: flat, short, and with `at` as `file:line`.

type Place = Project['place']

export const errorRow = (place: Place, group: ErrorGroup): object => ({
  error: `${errorTitle(group)}: ${group.message}`,
  at: place(group.source),
  count: group.count,
  route: group.routeKey,
  requestId: group.lastId,
})

export const crashRow = (place: Place, run: string, crash: Crash): object => ({
  crash: `${crash.name}: ${crash.message}`,
  at: place(crash.source),
  run,
  route: crash.routeKey,
  requestId: crash.requestId,
})

export const figuresOf = (figures: RouteLatency | undefined): object => ({
  calls: figures?.count ?? 0,
  failed: figures?.serverErrors || undefined,
  refused: figures?.clientErrors || undefined,
  p50Ms: figures?.p50,
  p95Ms: figures?.p95,
})

export const requestRow = (entry: RequestSummary): object => ({
  id: entry.id,
  request: `${entry.method} ${entry.url}`,
  operations: entry.operations?.map(({ name }) => name),
  status: entry.kind ? undefined : entry.status,
  ms: entry.durationMs,
  queries: entry.queryCount || undefined,
  error: entry.error ? `${errorTitle(entry.error)}: ${entry.error.message}` : entry.reason,
  answeredBy: entry.answeredBy,
  time: entry.startedAt,
})

function failureRows(place: Place, label: string, error: ErrorDetails | undefined): object[] {
  if (!error) return []
  const { stack, excerpt } = error
  const own = stack.filter(({ library }) => !library)
  return [
    {
      [label]: `${errorTitle(error)}: ${error.message}`,
      at: place(own[0]?.source),
      code: excerpt?.lines[excerpt.line - excerpt.firstLine]?.trim(),
      stack: (own.length > 0 ? own : stack)
        .slice(0, 8)
        .map(({ name, source }) => `${name} ${place(source) ?? ''}`.trim()),
    },
    ...failureRows(place, 'cause', error.cause),
    ...(error.errors ?? []).flatMap((inner) => failureRows(place, 'inner', inner)),
  ]
}

/** What is repeated from one line is one row, so that an N+1 query stands out and fits. */
function timelineRows(place: Place, { timeline = [] }: RequestDetails): object[] {
  return groupBy(timeline, ({ kind, name, source, error }) => [kind, name, place(source), error].join()).map(
    ([, events]) => {
      const { kind, name, source, startMs, durationMs, params, rows, status, hit, error, fields } = events[0]!
      const times = events.length > 1 ? events.length : undefined
      const ms =
        durationMs === undefined ? undefined : events.reduce((sum, each) => sum + (each.durationMs ?? 0), 0)
      return {
        [kind]: name,
        at: place(source),
        startMs,
        times,
        ms,
        error,
        ...(!times && { params, rows, status, hit, fields }),
      }
    },
  )
}

export const detailRows = (place: Place, request: RequestDetails): object[] => [
  {
    ...requestRow(request),
    route: request.routeKey,
    error: request.error ? undefined : request.reason,
    recorded: request.timeline !== undefined,
    truncated: request.truncated,
  },
  ...[request.error, ...(request.otherErrors ?? [])].flatMap((error) => failureRows(place, 'error', error)),
  ...timelineRows(place, request),
  ...(['requestBody', 'responseBody'] as const).flatMap((name) =>
    request[name] ? [{ [name]: request[name].text, bytes: request[name].size }] : [],
  ),
  ...(['requestHeaders', 'responseHeaders'] as const).flatMap((name) =>
    request[name] ? [{ [name]: request[name] }] : [],
  ),
]
