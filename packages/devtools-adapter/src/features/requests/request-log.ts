import type {
  ErrorGroup,
  OperationRun,
  QueryTally,
  RequestDetails,
  RequestSummary,
} from '@kickscope/kit/protocol'
import { pushBounded } from '../../util/bounded'
import type { ErrorSnapshot } from '../../reflection/error-snapshot'
import { toThreeDecimals } from '../../util/values'
import { routeKey, splitRouteKey } from '../../contracts/route-key'
import type { Timing } from '../../contracts/timing'
import type { Event } from '../../contracts/tap'
import type { RawBody } from '../../core/http/bodies/decode'
import { createQueryTallies } from './query-tallies'

export const LATEST = 200
const FAILURES = 100
const SLOWEST = 50
const MAX_ERROR_GROUPS = 100

export interface Recorded extends Pick<
  RequestDetails,
  'requestHeaders' | 'responseHeaders' | 'requestBody' | 'responseBody' | 'truncated'
> {
  timeline?: Event[]
}

/** What went over the wire, not yet masked. */
export type Exchange = Record<'requestHeaders' | 'responseHeaders', Record<string, unknown>> &
  Record<'requestBody' | 'responseBody', RawBody | undefined>

export interface Entry extends Timing {
  number: number
  /** Epoch milliseconds. */
  startedAt: number
  /** Whether its URL has been masked. Nothing is read before. */
  settled: boolean
  /** The first is the cause of a failure. */
  errors: ErrorSnapshot[] | undefined
  /** What operations inside it threw or the app named, until the settler has it. */
  thrown: unknown[] | undefined
  /** Whether it has such an error, which is a failure whatever the status. */
  failed: boolean
  /** Of an operation outside any request. */
  kind: string | undefined
  operations: OperationRun[] | undefined
  ended: boolean
  /** Lets go of its async context, if it has one. */
  release: (() => void) | undefined
  recorded: Recorded | undefined
  /** Completes its recording. */
  endRecording: (() => void) | undefined
  /** Until the settler has read it. `bytes` are those of the bodies. */
  unread: { bytes: number; read(): Exchange } | undefined
  /** Of a 4xx, from its response's body. */
  reason?: string
  /** What `recorded` takes, once settled. */
  bytes?: number
  queries: Pick<RequestSummary, 'queryCount' | 'queryMs' | 'queryIds'> | undefined
}

interface Group extends ErrorGroup {
  first: Pick<ErrorSnapshot, 'frames'>
}

type Counts = Record<'latest' | 'failures', number>

export interface RequestLog {
  add(entry: Entry): void
  /** For an entry that has been given its errors. */
  group(entry: Entry): void
  all(): Entry[]
  /** So many of the requests, and so many of the operations. */
  newest(counts: Counts): Entry[]
  idOf(number: number): string
  find(id: string): Entry | undefined
  summarize(entry: Entry): RequestSummary
  /** Latest first, each with the stack of its first error. */
  errorGroups(): Group[]
  queriesByRoute(): Record<string, QueryTally>
}

export const createEntry = (number: number, method: string, url: string, start: number): Entry => ({
  number,
  method,
  url,
  key: '',
  answeredBy: undefined,
  status: 0,
  ms: 0,
  streaming: false,
  start,
  startedAt: 0,
  settled: false,
  errors: undefined,
  thrown: undefined,
  failed: false,
  kind: undefined,
  operations: undefined,
  ended: false,
  release: undefined,
  recorded: undefined,
  endRecording: undefined,
  unread: undefined,
  queries: undefined,
})

export const isFailure = ({ status, failed }: Entry): boolean => failed || status >= 500

export const isRefused = ({ status }: Pick<Entry, 'status'>): boolean => status >= 400 && status < 500

/** Whose work an entry's timeline is. Of several operations inside it, that cannot be told. */
export const keysOf = ({ key, operations = [] }: Entry): string[] => [
  key,
  ...(operations.length === 1 ? operations.map(({ kind, name }) => routeKey(kind, name)) : []),
]

/** The latest, the failed and the slowest. */
function createRings(): {
  add(entry: Entry): void
  all(): (Entry | undefined)[]
  newest(counts: Counts): (Entry | undefined)[]
} {
  const latest = new Array<Entry | undefined>(LATEST).fill(undefined)
  const failures: Entry[] = []
  /** Slowest first. */
  const slowest: Entry[] = []
  let added = 0
  let slowEnoughMs = 0

  function addSlow(entry: Entry): void {
    slowest.splice(slowest.findLastIndex(({ ms }) => ms >= entry.ms) + 1, 0, entry)
    if (slowest.length > SLOWEST) slowest.pop()
    slowEnoughMs = slowest[SLOWEST - 1]?.ms ?? 0
  }

  return {
    add(entry) {
      latest[added++ % LATEST] = entry
      if (isFailure(entry)) pushBounded(failures, entry, FAILURES)
      if (entry.ms > slowEnoughMs && !entry.streaming) addSlow(entry)
    },
    all: () => [...latest, ...failures, ...slowest],
    newest: (counts) => [
      ...Array.from({ length: counts.latest }, (_each, back) => latest[(added - 1 - back) % LATEST]),
      ...failures.slice(-counts.failures),
    ],
  }
}

const distinct = (entries: (Entry | undefined)[]): Entry[] =>
  [...new Set(entries)].filter((entry) => entry !== undefined)

/** `runId` keeps a link from before a restart from opening another request. */
export function createRequestLog(runId: () => string): RequestLog {
  // Apart, so that a busy queue pushes no request out.
  const [requests, operations] = [createRings(), createRings()]
  const groups = new Map<string, Group>()
  const tallies = createQueryTallies()

  const idOf = (number: number): string => `${runId()}-${number}`
  const all = (): Entry[] => distinct([...requests.all(), ...operations.all()])

  function group(entry: Entry): void {
    for (const { name, message, code, frames } of (isFailure(entry) && entry.errors) || []) {
      const signature = [name, message, code, frames[0]].join('\n')
      const { count = 0, first = { frames } } = groups.get(signature) ?? {}
      // Setting it anew keeps the map in order of last occurrence.
      groups.delete(signature)
      groups.set(signature, {
        name,
        message,
        code,
        first,
        count: count + 1,
        lastId: idOf(entry.number),
        routeKey: entry.key,
      })
      if (groups.size > MAX_ERROR_GROUPS) groups.delete(groups.keys().next().value as string)
    }
  }

  const summarize = ({ errors: [error] = [], ...entry }: Entry): RequestSummary => ({
    id: idOf(entry.number),
    kind: entry.kind,
    method: entry.method,
    url: entry.url,
    route: splitRouteKey(entry.key).route,
    routeKey: entry.key,
    status: entry.status,
    durationMs: toThreeDecimals(entry.ms),
    startedAt: new Date(entry.startedAt).toISOString(),
    error: error && { name: error.name, message: error.message, code: error.code },
    reason: isRefused(entry) ? error?.message || entry.reason : undefined,
    operations: entry.operations,
    ...entry.queries,
  })

  return {
    add(entry) {
      ;(entry.kind === undefined ? requests : operations).add(entry)
      if (entry.queries) for (const key of keysOf(entry)) tallies.add(key, entry.queries.queryCount ?? 0)
    },
    queriesByRoute: tallies.all,
    group,
    all,
    newest: (counts) => distinct([...requests.newest(counts), ...operations.newest(counts)]),
    idOf,
    find: (id) => all().find(({ number }) => idOf(number) === id),
    summarize,
    errorGroups: () => [...groups.values()].reverse(),
  }
}
