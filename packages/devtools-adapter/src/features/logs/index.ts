import type { Json, LogLine, LogsResponse } from '@kickscope/kit/protocol'
import type { Call, Feature } from '../../contracts/feature'
import type { Event, RecordingStatus, Sinks, Trace } from '../../contracts/tap'
import { MIN_SECRET_LENGTH, type Redactor } from '../../redaction/redactor'
import { toJson } from '../../redaction/to-json'
import { jsonEndpoint } from '../../transport/json-endpoint'
import { whenChanged } from '../../transport/topic-feed'
import { cut } from '../../util/text'
import { clock } from '../../util/timers'
import { isObject } from '../../util/values'
import { matchesLogQuery } from '@kickscope/kit/logs'
import { unescape } from 'node:querystring'

const MAX_LINES = 2000
/** At two bytes a character. */
const MAX_BYTES = 4e6
const MAX_FIELDS_LENGTH = 4000
const MAX_LEVEL_LENGTH = 20
/** In one batch of the history. */
const BUSY = 200
const TAKEN_WHEN_BUSY = 20

interface Line {
  id: number
  at: number
  /** The one that its request's timeline has, so that both are masked alike. */
  event: Event & { level: string }
  requestId: string | undefined
  /** Until the line is in the history. */
  trace: Pick<Trace, 'url' | 'ended'> | undefined
  isKept: boolean
  bytes: number
}

function keepFields(fields: unknown, redactor: Redactor): Json | undefined {
  if (!isObject(fields) || Object.keys(fields).length === 0) return undefined
  const json = toJson(fields, redactor)
  const text = JSON.stringify(json)
  return text.length > MAX_FIELDS_LENGTH ? cut(text, MAX_FIELDS_LENGTH, '…') : json
}

const toLogLine = ({ id, at, event: { level, name, fields }, requestId }: Line): LogLine => ({
  id,
  time: new Date(at).toISOString(),
  level,
  message: name.slice(level.length + 2),
  fields,
  requestId,
})

/** Which parts of its URL are secret is known only once a request has ended, and a file cannot take a line back. */
function quotesUrl({ event, trace }: Line): boolean {
  if (!trace) return false
  const text = JSON.stringify(event)
  const parts = [trace.url, unescape(trace.url)].flatMap((url) => url.split(/[/?&=]/))
  return parts.some((part) => part.length >= MIN_SECRET_LENGTH && text.includes(part))
}

interface LogsOptions {
  look(): RecordingStatus
  /** Masks the lines of requests that have ended. */
  settle(): void
  onLine(): void
  keepsHistory: boolean
  redactor: Redactor
}

/** The latest recorded log lines, those outside requests too. */
export function logsFeature({
  look,
  settle,
  onLine,
  keepsHistory,
  redactor,
}: LogsOptions): Feature & { add: Sinks['log'] } {
  const lines: Line[] = []
  let [count, bytes] = [0, 0]
  let [seen, wasBusy] = [0, false]

  const add: Sinks['log'] = (given, message, rawFields, trace) => {
    const level = cut(given, MAX_LEVEL_LENGTH)
    const fields = keepFields(rawFields, redactor)
    const event: Line['event'] = {
      kind: 'log',
      name: `${level}: ${redactor.text(message)}`,
      startMs: 0,
      level,
      fields,
    }
    trace?.add(event, clock())
    const line = {
      id: ++count,
      at: Date.now(),
      event,
      requestId: trace?.id(),
      trace: keepsHistory ? trace : undefined,
      isKept: false,
      bytes: 2 * JSON.stringify(event).length,
    }
    lines.push(line)
    onLine()
    bytes += line.bytes
    while (lines.length > MAX_LINES || bytes > MAX_BYTES) bytes -= lines.shift()!.bytes
  }

  function read({ query }: Call): LogsResponse {
    const status = look()
    const logs = lines.map(toLogLine).filter((line) => matchesLogQuery(line, query))
    return { logs: logs.reverse(), ...status }
  }

  return {
    add,
    capability: () => 'logs',
    endpoints: [jsonEndpoint('/logs', read)],
    keep(put) {
      const arrived = count - seen
      // A burst is kept whole, and of a flood only the latest.
      const from = arrived > BUSY && wasBusy ? -TAKEN_WHEN_BUSY : 0
      ;[seen, wasBusy] = [count, arrived > BUSY]
      const fresh = lines
        .slice(from)
        .filter((line) => !line.isKept && (line.trace?.ended || !quotesUrl(line)))
      if (fresh.some(quotesUrl)) settle()
      for (const line of fresh) {
        put('log', String(line.id), toLogLine(line))
        Object.assign(line, { isKept: true, trace: undefined })
      }
    },
    topics: () => [whenChanged(() => (count > 0 ? { type: 'logs', count } : undefined))],
  }
}
