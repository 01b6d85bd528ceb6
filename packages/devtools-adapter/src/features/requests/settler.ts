import type { Log } from '../../contracts/log'
import { splitRouteKey } from '../../contracts/route-key'
import { REDACTED, type Redactor } from '../../redaction/redactor'
import { keepError } from './errors'
import { isFailure, type Entry, type Recorded, type RequestLog } from './request-log'
import { clock, timers, type Timer } from '../../util/timers'

/** Thrown errors wait this long at most, and this many are dealt with at once: each may hold megabytes. */
const ERROR_WAIT_MS = 100
const ERROR_BATCH = 16
/** Under load, most requests have left the rings by then, and never need masking. */
const ENTRY_WAIT_MS = 1000
const NOTICEABLE_MS = 50
/** Shorter values, such as `1`, stand in texts by chance. */
const MIN_SECRET_LENGTH = 6
const MAX_RECORDED_BYTES = 32e6

/** Turns what a request has left into masked, bounded text, away from the request path. */
export interface Settler {
  /** Holds what was thrown until it is read. */
  addErrors(entry: Entry, thrown: unknown[]): void
  /** Call when entries have entered the log. */
  schedule(): void
  /** Call before the log is read. */
  settleAll(): void
}

interface SettlerOptions {
  requests: RequestLog
  redactor: Redactor
  noteOwnPause(): void
  log: Log
}

/** At two bytes a character, which is the most that V8 takes. */
const bytesOf = ({ requestHeaders = {}, responseHeaders = {}, timeline = [] }: Recorded): number =>
  [
    ...Object.entries(requestHeaders),
    ...Object.entries(responseHeaders),
    ...timeline.map(({ name, error }) => [name, error]),
  ]
    .flat()
    .reduce((sum, text = '') => sum + 2 * text.length, 0)

export function createSettler({ requests, redactor, noteOwnPause, log }: SettlerOptions): Settler {
  const thrown = new Map<Entry, unknown[]>()
  let errorTimer: Timer | undefined
  let entryTimer: Timer | undefined

  function settle(entry: Entry): void {
    // An operation's name has been masked already.
    const { url, secrets } = entry.kind
      ? { url: entry.url, secrets: [] }
      : redactor.url(entry.url, splitRouteKey(entry.key).route)
    entry.url = url
    entry.settled = true
    // What the path held may be quoted in a message, a log line or a header.
    const known = secrets.filter(({ length }) => length >= MIN_SECRET_LENGTH)
    const hide = (text: string): string =>
      known.reduce((rest, secret) => rest.replaceAll(secret, REDACTED), text)
    if (known.length > 0 && entry.recorded) {
      entry.recorded = JSON.parse(JSON.stringify(entry.recorded), (_key, value: unknown) =>
        typeof value === 'string' ? hide(value) : value,
      ) as Recorded
    }
    if (!thrown.has(entry)) return
    try {
      // Scanners cause many 4xx, and formatting a stack is the costly part.
      const first = isFailure(entry) ? 'whole' : 'none'
      const mask = (text: string, max?: number): string => hide(redactor.text(text, max))
      entry.errors = thrown
        .get(entry)
        ?.map((error, index) => keepError(error, mask, index === 0 ? first : 'short'))
      requests.group(entry)
    } catch (error) {
      log.failure('An error could not be read', error)
    }
  }

  function settleErrors(): void {
    timers.cancel(errorTimer)
    const start = clock()
    for (const entry of thrown.keys()) settle(entry)
    thrown.clear()
    if (clock() - start > NOTICEABLE_MS) noteOwnPause()
  }

  /** The oldest lose their recordings first. */
  function boundRecordings(entries: Entry[]): void {
    let bytes = 0
    for (const entry of entries.filter(({ recorded }) => recorded).sort((a, b) => b.number - a.number))
      if ((bytes += bytesOf(entry.recorded!)) > MAX_RECORDED_BYTES)
        entry.recorded = { timeline: [], truncated: true }
  }

  function settleAll(): void {
    timers.cancel(entryTimer)
    entryTimer = undefined
    settleErrors()
    const entries = requests.all()
    for (const entry of entries) if (!entry.settled) settle(entry)
    boundRecordings(entries)
  }

  return {
    addErrors(entry, errors) {
      const { size } = thrown.set(entry, errors)
      if (size !== 1 && size !== ERROR_BATCH) return
      timers.cancel(errorTimer)
      errorTimer = timers.after(size === 1 ? ERROR_WAIT_MS : 0, settleErrors)
    },
    schedule: () => void (entryTimer ??= timers.after(ENTRY_WAIT_MS, settleAll)),
    settleAll,
  }
}
