// What the endpoints say of a run that is read from its file.
import { isOperationKey } from '../format'
import { matchesLogQuery } from '../logs'
import type { Endpoints } from '../wire/endpoints'
import type { RequestDetails } from '../wire/requests'
import type { Run } from './runs'

type Answers = {
  [Path in '/requests' | '/logs' | '/queries' | '/metrics' | '/operations']: (
    run: Run,
    query: URLSearchParams,
  ) => Endpoints[Path]
}

const statusOf = ({ records }: Run): { recording: false; pinned: false; drivers: string[] } => ({
  recording: false,
  pinned: false,
  drivers: records.drivers.get('') ?? [],
})

const numberOf = ({ id }: { id: string }): number => Number(id.split('-')[1])

export const ANSWERS: Answers = {
  '/requests': (run, query) => ({
    requests: [...run.records.entry.values(), ...run.records.failure.values()]
      .filter(({ kind = 'http' }) => ['all', kind].includes(query.get('kind') || 'http'))
      .sort((a, b) => numberOf(b) - numberOf(a)),
    errorGroups: [...run.records.group.values()].reverse(),
    queriesByRoute: Object.fromEntries(run.records.tally),
    ...statusOf(run),
  }),

  '/logs': (run, query) => ({
    logs: [...run.records.log.values()]
      .filter((line) => matchesLogQuery(line, query))
      .sort((a, b) => b.id - a.id),
    ...statusOf(run),
  }),

  '/queries': (run) => ({
    queries: [...run.records.query.values()].sort((a, b) => b.totalMs - a.totalMs),
    ...statusOf(run),
  }),

  '/metrics': ({ records, startedAt, touchedAt }) => ({
    ...(records.metrics.get('') ?? {
      requests: 0,
      serverErrors: 0,
      clientErrors: 0,
      errorRate: 0,
      startedAt: new Date(startedAt).toISOString(),
    }),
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

export function detailsIn({ records }: Run, id: string): RequestDetails | undefined {
  const summary = records.failure.get(id) ?? records.entry.get(id)
  if (!summary) return undefined
  const dropped = summary.queryCount === undefined ? {} : { timeline: [], truncated: true as const }
  return {
    ...summary,
    error: summary.error && { ...summary.error, stack: [] },
    ...records.error.get(id),
    ...(records.recorded.get(id) ?? dropped),
  }
}
