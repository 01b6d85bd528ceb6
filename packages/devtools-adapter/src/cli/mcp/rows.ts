import type {
  ErrorDetails,
  ErrorGroup,
  RequestDetails,
  RequestSummary,
  RouteLatency,
  RunInfo,
  RunningDetails,
  RunningRequest,
  TimelineEvent,
} from '@kickscope/kit'
import { describeEnding, describeHeap, hasFailed } from '@kickscope/kit/endings'
import { errorTitle, NO_LOCALS } from '@kickscope/kit/format'
import { groupBy } from '@kickscope/kit/group'
import type { Project } from '../project'
import { bodyRows, hasDetails, headerRows, previewOf } from './spans'

// These are the rows that the tools return. Each is flat and short, and gives its place in `at` as `file:line`.

type Place = Project['place']

export const errorRow = (place: Place, group: ErrorGroup): object => ({
  error: `${errorTitle(group)}: ${group.message}`,
  at: place(group.source),
  locals: group.locals,
  count: group.count,
  route: group.routeKey,
  requestId: group.lastId,
})

/** Returns a row if a run has crashed, ended abnormally or left requests unfinished. */
export function endRow(place: Place, info: RunInfo): object | undefined {
  const { id: run, crash, ending, interrupted } = info
  if (!hasFailed(info) && !interrupted) return undefined
  const { source, routeKey: route, requestId } = crash ?? ending ?? {}
  return {
    crash: crash && `${crash.name}: ${crash.message}`,
    cause: crash?.cause && `${errorTitle(crash.cause)}: ${crash.cause.message}`,
    hints: crash?.hints,
    ended: ending && describeEnding(ending),
    heap: ending?.heap && describeHeap(ending.heap),
    at: place(source),
    run,
    route,
    requestId,
    lastSeenRunning: interrupted?.map(({ id, method, url }) => `${id} ${method} ${url}`),
  }
}

export const statsRow = (stats: RouteLatency | undefined): object => ({
  calls: stats?.count ?? 0,
  failed: stats?.serverErrors || undefined,
  refused: stats?.clientErrors || undefined,
  p50Ms: stats?.p50,
  p95Ms: stats?.p95,
})

export const requestRow = (entry: RequestSummary): object => ({
  id: entry.id,
  request: `${entry.method} ${entry.url}`,
  operations: entry.operations?.map(({ name }) => name),
  status: entry.kind ? undefined : entry.status,
  ms: entry.durationMs,
  compileMs: entry.compileMs,
  prefetch: entry.prefetch,
  queries: entry.queryCount || undefined,
  error: entry.error ? `${errorTitle(entry.error)}: ${entry.error.message}` : entry.reason,
  answeredBy: entry.answeredBy,
  time: entry.startedAt,
})

export const runningRow = (place: Place, { waitingFor, ...request }: RunningRequest): object => ({
  id: request.id,
  running: `${request.method} ${request.url}`,
  runningMs: request.runningMs,
  stuck: request.stuck,
  interrupted: request.interrupted,
  streaming: request.streaming,
  uploading: request.uploading,
  waitingFor:
    waitingFor &&
    `${waitingFor.waitsForConnection ? 'a connection for' : waitingFor.kind} ${waitingFor.name}`,
  at: place(waitingFor?.source),
})

function failureRows(place: Place, label: string, error: ErrorDetails | undefined): object[] {
  if (!error) return []
  const { stack, excerpt } = error
  const own = stack.filter(({ library }) => !library)
  return [
    {
      [label]: `${errorTitle(error)}: ${error.message}`,
      logged: error.logged,
      at: place(own[0]?.source),
      code: excerpt?.lines[excerpt.line - excerpt.firstLine]?.trim(),
      stack: (own.length > 0 ? own : stack)
        .slice(0, 8)
        .map(({ name, source }) => `${name} ${place(source) ?? ''}`.trim()),
      noLocals: error.noLocals && NO_LOCALS[error.noLocals],
    },
    ...own.flatMap(({ name, source, locals }) => (locals ? [{ locals, in: name, at: place(source) }] : [])),
    ...failureRows(place, 'cause', error.cause),
    ...(error.errors ?? []).flatMap((inner) => failureRows(place, 'inner', inner)),
  ]
}

/** Events that repeat from one line are one row, so that an N+1 query stands out and fits. */
export function timelineRows(place: Place, timeline: TimelineEvent[] = []): object[] {
  const names = new Map(timeline.map(({ id, name }) => [id, name]))
  const parentOf = ({ parentId }: TimelineEvent): string | undefined =>
    parentId === undefined ? undefined : names.get(parentId)
  const isOpen = ({ kind, durationMs }: TimelineEvent): boolean => kind !== 'log' && durationMs === undefined
  const keyOf = (event: TimelineEvent): string =>
    [
      event.kind,
      event.name,
      place(event.source),
      event.error,
      parentOf(event),
      isOpen(event),
      event.status,
      event.outcome,
      event.llm && event.id,
    ].join()

  return groupBy(timeline, keyOf).map(([, events]) => {
    const first = events[0]!
    const {
      kind,
      name,
      source,
      callers = [],
      startMs,
      durationMs,
      params,
      rows,
      status,
      hit,
      error,
      fields,
    } = first
    const times = events.length > 1 ? events.length : undefined
    const slowest = events.reduce((a, b) => ((b.durationMs ?? 0) > (a.durationMs ?? 0) ? b : a))
    return {
      [kind]: name,
      spanId: hasDetails(slowest) ? slowest.id : undefined,
      under: parentOf(first),
      at: place(source),
      calledFrom: callers.length > 1 ? callers.slice(1).map((caller) => place(caller)) : undefined,
      startMs,
      times,
      ms: durationMs && events.reduce((sum, each) => sum + (each.durationMs ?? 0), 0),
      open: isOpen(first) || undefined,
      error,
      status,
      ...(!times && { params, rows, hit, fields }),
      ...previewOf(slowest),
    }
  })
}

export const errorRows = (place: Place, { error, otherErrors = [] }: RequestDetails): object[] =>
  [error, ...otherErrors].flatMap((each) => failureRows(place, 'error', each))

function endedRows(place: Place, request: RequestDetails): object[] {
  return [
    { ...requestRow(request), error: request.error ? undefined : request.reason },
    ...errorRows(place, request),
  ]
}

export function detailRows(
  place: Place,
  request: RequestDetails | RunningDetails,
  traceRows: object[],
): object[] {
  const [summary, ...errors] =
    'runningMs' in request ? [runningRow(place, request)] : endedRows(place, request)
  const { routeKey, timeline, truncated, omitted, ...parts }: Partial<RequestDetails> = request
  return [
    { ...summary, route: routeKey, recorded: timeline !== undefined, truncated, omitted },
    ...errors,
    ...timelineRows(place, timeline),
    ...traceRows,
    ...bodyRows(parts),
    ...headerRows(parts),
  ]
}
