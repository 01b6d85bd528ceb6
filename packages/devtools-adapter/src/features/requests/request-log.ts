import type { ErrorGroup, RequestDetails, RequestSummary } from '@kickscope/kit/protocol'
import { pushBounded } from '../../util/bounded'
import type { KeptError } from './errors'
import { toThreeDecimals } from '../../util/values'
import { splitRouteKey } from '../../contracts/route-key'
import type { Timing } from '../../contracts/timing'

const LATEST = 200
const FAILURES = 100
const SLOWEST = 50
const MAX_ERROR_GROUPS = 100

export type Recorded = Pick<RequestDetails, 'requestHeaders' | 'responseHeaders' | 'timeline' | 'truncated'>

export interface Entry extends Timing {
  number: number
  /** Epoch milliseconds. */
  startedAt: number
  /** Whether its URL has been masked. Nothing is read before. */
  settled: boolean
  error: KeptError | undefined
  recorded: Recorded | undefined
}

export interface RequestLog {
  add(entry: Entry): void
  /** For an entry that has been given its error. */
  group(entry: Entry): void
  all(): Entry[]
  idOf(number: number): string
  find(id: string): Entry | undefined
  summarize(entry: Entry): RequestSummary
  list(): { requests: RequestSummary[]; errorGroups: ErrorGroup[] }
}

/** `runId` keeps a link from before a restart from opening another request. */
export function createRequestLog(runId: () => string): RequestLog {
  const latest = new Array<Entry | undefined>(LATEST).fill(undefined)
  const failures: Entry[] = []
  /** Slowest first. */
  const slowest: Entry[] = []
  const groups = new Map<string, ErrorGroup>()
  let added = 0
  let slowEnoughMs = 0

  const idOf = (number: number): string => `${runId().slice(0, 6)}-${number}`
  const all = (): Entry[] =>
    [...new Set([...latest, ...failures, ...slowest])].filter((entry) => entry !== undefined)

  function group(entry: Entry): void {
    if (!entry.error || entry.status < 500) return
    const { name, message, code, frames } = entry.error
    const signature = [name, message, code, frames[0]].join('\n')
    const count = (groups.get(signature)?.count ?? 0) + 1
    // Setting it anew keeps the map in order of last occurrence.
    groups.delete(signature)
    groups.set(signature, { name, message, code, count, lastId: idOf(entry.number), routeKey: entry.key })
    if (groups.size > MAX_ERROR_GROUPS) groups.delete(groups.keys().next().value as string)
  }

  function addSlow(entry: Entry): void {
    slowest.splice(slowest.findLastIndex(({ ms }) => ms >= entry.ms) + 1, 0, entry)
    if (slowest.length > SLOWEST) slowest.pop()
    slowEnoughMs = slowest[SLOWEST - 1]?.ms ?? 0
  }

  const summarize = ({ number, method, url, key, status, ms, startedAt, error }: Entry): RequestSummary => ({
    id: idOf(number),
    method,
    url,
    route: splitRouteKey(key).route,
    routeKey: key,
    status,
    durationMs: toThreeDecimals(ms),
    startedAt: new Date(startedAt).toISOString(),
    error: error && { name: error.name, message: error.message, code: error.code },
  })

  return {
    add(entry) {
      latest[added++ % LATEST] = entry
      if (entry.status >= 500) pushBounded(failures, entry, FAILURES)
      if (entry.ms > slowEnoughMs && !entry.streaming) addSlow(entry)
    },
    group,
    all,
    idOf,
    find: (id) => all().find(({ number }) => idOf(number) === id),
    summarize,
    list: () => ({
      requests: all()
        .sort((a, b) => b.number - a.number)
        .map(summarize),
      errorGroups: [...groups.values()].reverse(),
    }),
  }
}
