import type { Json, LogLine, LogsResponse } from '@kickscope/kit/protocol'
import type { EndpointRequest, Feature } from '../../contracts/feature'
import type { Event, RecordingStatus, Sinks, Target } from '../../contracts/tap'
import { splitRouteKey } from '../../contracts/route-key'
import { hasSecretParameter } from '../../redaction/path'
import { maskValuesIn, MIN_SECRET_LENGTH } from '../../redaction/known-values'
import type { Redactor } from '../../redaction/redactor'
import { toJson } from '../../redaction/to-json'
import { jsonEndpoint } from '../../transport/json-endpoint'
import { whenChanged } from '../../transport/topic-feed'
import { truncate } from '../../util/text'
import { clock } from '../../util/timers'
import { isObject } from '../../util/values'
import { matchesLogQuery } from '@kickscope/kit/logs'
import { unescape } from 'node:querystring'

const MAX_LINES = 2000
/** At two bytes a character. */
const MAX_BYTES = 4e6
const MAX_FIELDS_LENGTH = 4000
const MAX_LEVEL_LENGTH = 20
/** What a line takes beside its message and fields, in characters. */
const LINE_LENGTH = 100
/** In one batch of the history. */
const BUSY = 200
const TAKEN_WHEN_BUSY = 20

interface Line {
  id: number
  at: number
  /** The one that its request's timeline has, so that both are masked alike. */
  event: Event & { level: string }
  requestId: string | undefined
  /** Until the secrets in its path have been masked in the line. */
  target: Target | undefined
  isKept: boolean
  bytes: number
}

function keepFields(given: unknown, redactor: Redactor): { fields: Json | undefined; length: number } {
  if (!isObject(given) || Object.keys(given).length === 0) return { fields: undefined, length: 0 }
  const json = toJson(given, redactor)
  const text = JSON.stringify(json)
  return text.length > MAX_FIELDS_LENGTH
    ? { fields: truncate(text, MAX_FIELDS_LENGTH, '…'), length: MAX_FIELDS_LENGTH }
    : { fields: json, length: text.length }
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
function mayQuoteSecret({ event, target }: Line): boolean {
  if (!target) return false
  const text = JSON.stringify(event)
  const parts = [target.url, unescape(target.url)].flatMap((url) => url.split(/[/?&=]/))
  return parts.some((part) => part.length >= MIN_SECRET_LENGTH && text.includes(part))
}

function literalStartOf(key: string): string {
  const { route } = splitRouteKey(key)
  return route.replace(/[:*{(].*/, '').toLowerCase()
}

interface LogsOptions {
  look(): RecordingStatus
  /** Of the app's routes. */
  listKeys(): Promise<string[] | undefined>
  onLine(): void
  redactor: Redactor
}

/** The latest recorded log lines, those outside requests too. */
export function logsFeature({
  look,
  listKeys,
  onLine,
  redactor,
}: LogsOptions): Feature & { add: Sinks['log'] } {
  const lines: Line[] = []
  let [count, bytes] = [0, 0]
  let [seen, wasBusy] = [0, false]

  const add: Sinks['log'] = (given, message, rawFields, trace) => {
    const level = truncate(given, MAX_LEVEL_LENGTH)
    const { fields, length } = keepFields(rawFields, redactor)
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
      target: trace?.target,
      isKept: false,
      bytes: 2 * (event.name.length + length + (trace?.target.url.length ?? 0) + LINE_LENGTH),
    }
    lines.push(line)
    onLine()
    bytes += line.bytes
    while (lines.length > MAX_LINES || bytes > MAX_BYTES) bytes -= lines.shift()!.bytes
  }

  const hide = ({ event }: Line, url: string, key: string): void =>
    maskValuesIn(event, redactor.url(url, splitRouteKey(key).route).secrets)

  function settle(line: Line): Line {
    if (line.target?.key === undefined) return line
    hide(line, line.target.url, line.target.key)
    line.target = undefined
    return line
  }

  /** A request that is under way is taken to be for each route with a secret that it may be for. */
  function hideAhead(line: Line, keys: string[]): void {
    const url = line.target?.url.toLowerCase()
    for (const key of keys) if (url?.startsWith(literalStartOf(key))) hide(line, line.target!.url, key)
  }

  async function read({ query }: EndpointRequest): Promise<LogsResponse> {
    const status = look()
    if (lines.map(settle).some(mayQuoteSecret)) {
      const keys = ((await listKeys()) ?? []).filter((key) => hasSecretParameter(key, redactor.isSecretField))
      for (const line of lines) hideAhead(settle(line), keys)
    }
    const logs = lines.map(toLogLine).filter((line) => matchesLogQuery(line, query))
    return { logs: logs.reverse(), ...status }
  }

  return {
    add,
    capability: () => 'logs',
    endpoints: [jsonEndpoint('/logs', read)],
    persist(put) {
      const arrived = count - seen
      // A burst is kept whole, and of a flood only the latest.
      const from = arrived > BUSY && wasBusy ? -TAKEN_WHEN_BUSY : 0
      ;[seen, wasBusy] = [count, arrived > BUSY]
      for (const line of lines.slice(from)) {
        if (line.isKept || mayQuoteSecret(settle(line))) continue
        put('log', String(line.id), toLogLine(line))
        line.isKept = true
      }
    },
    topics: () => [whenChanged(() => (count > 0 ? { type: 'logs', count } : undefined))],
  }
}
