import type { Log } from '../../contracts/log'
import { splitRouteKey } from '../../contracts/route-key'
import { maskValues, maskValuesIn } from '../../redaction/known-values'
import type { Redactor } from '../../redaction/redactor'
import { snapshotError } from '../../reflection/error-snapshot'
import { isFailure, isRefused, LATEST, type Entry, type Recorded, type RequestLog } from './request-log'
import { clock, timers, type Timer } from '../../util/timers'
import type { Body } from '@kickscope/kit/protocol'
import { toBody, type RawBody } from '../../core/http/bodies/decode'
import { reasonIn } from './reason'

/** Thrown errors wait this long at most, and this many are dealt with at once: each may hold megabytes. */
const ERROR_WAIT_MS = 100
const ERROR_BATCH = 16
/** An entry waits this long at least, and twice that at most. Under load, most have left the rings by then, and never need masking. */
const ENTRY_WAIT_MS = 1000
const NOTICEABLE_MS = 50
/** With what waits here, the log lines and the table of queries, all recorded data stays under 32 MB. */
const MAX_RECORDED_BYTES = 20e6
const MAX_WAITING_BYTES = 3e6
/** What an event is taken to hold until it is measured. */
const EVENT_BYTES = 1000

/** Turns what a request has left into masked, bounded text, away from the request path. */
export interface Settler {
  /** Holds what was thrown until it is read. */
  addErrors(entry: Entry, thrown: unknown[]): void
  /** Call when a recorded entry has ended. */
  noteRecorded(entry: Entry): void
  /** Call when entries have entered the log. */
  schedule(): void
  /** Call before these alone are read. */
  settle(entries: Entry[]): void
  /** Call before the log is read. */
  settleAll(): void
}

interface SettlerOptions {
  requests: RequestLog
  redactor: Redactor
  /** The moment to put into the log what has been held back. */
  beforeRead(): void
  noteOwnPause(): void
  log: Log
}

/** At two bytes a character, which is the most that V8 takes. */
const bytesOf = (recorded: Recorded): number => 2 * JSON.stringify(recorded).length

const waitingBytesOf = ({ unread, recorded }: Entry): number =>
  (unread?.bytes ?? 0) + (recorded?.timeline?.length ?? 0) * EVENT_BYTES

export function createSettler({
  requests,
  redactor,
  beforeRead,
  noteOwnPause,
  log,
}: SettlerOptions): Settler {
  const thrown = new Map<Entry, unknown[]>()
  let errorTimer: Timer | undefined
  let entryTimer: Timer | undefined
  let waitingBytes = 0

  function readBody(raw: RawBody): Body | undefined {
    try {
      return toBody(raw, redactor)
    } catch (error) {
      return void log.failure('A body could not be read', error)
    }
  }

  function settle(entry: Entry): void {
    // An operation's name has been masked already.
    const { url, secrets } = entry.kind
      ? { url: entry.url, secrets: [] }
      : redactor.url(entry.url, splitRouteKey(entry.key).route)
    entry.url = url
    entry.settled = true
    const { recorded } = entry
    const exchange = entry.unread?.read()
    entry.unread = undefined
    if (recorded) {
      if (exchange)
        for (const name of ['requestHeaders', 'responseHeaders'] as const)
          recorded[name] = redactor.headers(exchange[name])
      for (const name of ['requestBody', 'responseBody'] as const) {
        const raw = exchange?.[name]
        if (raw) recorded[name] = readBody(raw)
      }
      maskValuesIn(recorded, secrets)
      if (isRefused(entry) && recorded.responseBody) entry.reason = reasonIn(recorded.responseBody)
      entry.bytes = bytesOf(recorded)
    }
    if (!thrown.has(entry)) return
    try {
      // Scanners cause many 4xx, and formatting a stack is the costly part.
      const first = isFailure(entry) ? 'whole' : 'none'
      const mask = (text: string, max?: number): string => maskValues(redactor.text(text, max), secrets)
      entry.errors = thrown
        .get(entry)
        ?.map((error, index) => snapshotError(error, mask, index === 0 ? first : 'short'))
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
      if ((bytes += entry.bytes ?? 0) > MAX_RECORDED_BYTES)
        Object.assign(entry, { recorded: { timeline: [], truncated: true }, bytes: 0 })
  }

  /** Those that ended by `until`, on the monotonic clock, and any for which there is no room to wait. */
  function settleUntil(until: number): void {
    waitingBytes = 0
    beforeRead()
    timers.cancel(entryTimer)
    entryTimer = undefined
    settleErrors()
    const entries = requests.all()
    for (const entry of entries) {
      if (entry.settled) continue
      const bytes = waitingBytes + waitingBytesOf(entry)
      if (entry.start + entry.ms <= until || bytes > MAX_WAITING_BYTES) settle(entry)
      else {
        waitingBytes = bytes
        schedule()
      }
    }
    boundRecordings(entries)
  }

  const settleAll = (): void => settleUntil(Infinity)

  function schedule(): void {
    entryTimer ??= timers.after(ENTRY_WAIT_MS, () => settleUntil(clock() - ENTRY_WAIT_MS))
  }

  return {
    addErrors(entry, errors) {
      const { size } = thrown.set(entry, errors)
      if (size !== 1 && size !== ERROR_BATCH) return
      timers.cancel(errorTimer)
      errorTimer = timers.after(size === 1 ? ERROR_WAIT_MS : 0, settleErrors)
    },
    noteRecorded(entry) {
      const before = waitingBytes
      // What has left the ring of the latest waits no more.
      waitingBytes += waitingBytesOf(entry) - (before > MAX_WAITING_BYTES ? 0 : before / LATEST)
      if (before > MAX_WAITING_BYTES || waitingBytes <= MAX_WAITING_BYTES) return
      timers.cancel(entryTimer)
      entryTimer = timers.after(0, settleAll)
    },
    schedule,
    settle(entries) {
      settleErrors()
      for (const entry of entries) if (!entry.settled) settle(entry)
    },
    settleAll,
  }
}
