// This file answers the endpoints for a run that is read from its file.
import { listRequests } from '../activity-store'
import { lacksRoutes } from '../changes'
import { isOperationKey } from '../format'
import { listLogs } from '../logs'
import type { Awaitable } from '../sources'
import type { Endpoints } from '../wire/endpoints'
import { createRunStore } from './run-store'
import type { LogLine } from '../wire/recorded'
import { runningIn, type Run } from './runs'

type Answers = {
  [Path in '/requests' | '/logs' | '/queries' | '/models' | '/metrics' | '/operations']: (
    run: Run,
    query: URLSearchParams,
  ) => Awaitable<Endpoints[Path]>
}

/** A line that was written while its request ran has no name for it, and compaction may have dropped that request. */
function linesOf(run: Run): LogLine[] {
  const { log, entry, failure } = run.records
  const running = new Map(runningIn(run).map((request) => [request.id, request]))
  return [...log.values()].map((line) => {
    const id = line.requestId ?? ''
    const stored = entry.get(id) ?? failure.get(id) ?? running.get(id)
    return {
      ...line,
      request: line.request ?? (stored && `${stored.method} ${stored.url}`),
      requestId: stored?.id,
    }
  })
}

export const ANSWERS: Answers = {
  '/requests': (run, query) => listRequests(createRunStore(run), query) as Promise<Endpoints['/requests']>,

  '/logs': (run, query) => ({
    logs: listLogs(linesOf(run), query),
    ...createRunStore(run).status(),
  }),

  '/queries': (run) => ({
    queries: [...run.records.query.values()].sort((a, b) => b.totalMs - a.totalMs),
    ...createRunStore(run).status(),
  }),

  '/models': ({ records }) => ({ models: [...records.model.values()].sort((a, b) => b.totalMs - a.totalMs) }),

  '/metrics': ({ id, records, startedAt, touchedAt }) => ({
    ...(records.metrics.get('') ?? {
      requests: 0,
      serverErrors: 0,
      clientErrors: 0,
      errorRate: 0,
      startedAt: new Date(startedAt).toISOString(),
    }),
    truncated: lacksRoutes({ id, records }) || undefined,
    uptimeSeconds: Math.max(0, Math.floor((touchedAt - startedAt) / 1000)),
    routeLatency: Object.fromEntries(
      [...records.figures].flatMap(([key, { latency }]) => (isOperationKey(key) ? [] : [[key, latency]])),
    ),
  }),

  '/operations': ({ records }) => ({
    operations: [...records.figures]
      .filter(([key]) => isOperationKey(key))
      .map(([key, { latency }]) => {
        const { count, totalMs, minMs, maxMs, p50, p95, p99, serverErrors: errors } = latency
        const [kind = '', ...name] = key.split(' ')
        return { kind, name: name.join(' '), count, errors, totalMs, minMs, maxMs, p50, p95, p99 }
      }),
    idle: [],
  }),
}
