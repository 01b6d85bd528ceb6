import { unescape } from 'node:querystring'
import { listLogs } from '@kickscope/kit/logs'
import type { LogLine, LogsResponse } from '@kickscope/kit/protocol'
import type { EndpointRequest, Feature } from '../../contracts/feature'
import { splitRouteKey } from '../../util/route-key'
import type { Core } from '../../core'
import type { SpanFields } from '../../core/kinds/kind'
import { textOfLine } from '../../core/kinds/log'
import type { Scope, Span } from '../../core/model'
import { maskForAnyRoute, secretPatternsOf } from '../../core/store/path-secrets'
import { maskValuesIn, MIN_SECRET_LENGTH } from '../../redaction/known-values'
import type { Redactor } from '../../redaction/redactor'
import { jsonEndpoint } from '../../transport/json-endpoint'
import { whenChanged } from '../../transport/topic-feed'
import { mapSliced } from '../../util/async'
import { stringBytes, truncate } from '../../util/text'
import { clock, epochNow } from '../../util/timers'

const MAX_LINES = 2000
/** Taking the first item off a long array is slow, so lines go this many at a time, and before each read. */
const DROPPED_AT_ONCE = 50
const MAX_BYTES = 4e6
/** A line takes this many bytes beside its text. Its fields are objects, and count two bytes a character. */
const LINE_BYTES = 300
const MAX_REQUEST_LENGTH = 200
/** More new lines than this, in two batches of the history in a row, are a flood, of which only the latest are written. */
const BUSY = 200
const SAMPLE_WHEN_BUSY = 20

type Text = Pick<LogLine, 'message' | 'fields'>

interface Line {
  id: number
  at: number
  level: string
  /** A line has its span's fields until it is first read, and its text from then on. */
  text: SpanFields | Text
  activityNumber: number | undefined
  /** This names the line's request, once that has ended. */
  request: string | undefined
  /** The scope is held until the secrets of its request's path have been masked in the line. */
  scope: Scope | undefined
  isPersisted: boolean
  bytes: number
}

type ReadLine = Omit<Line, 'text'> & { text: Text }

interface LogsOptions {
  core: Pick<Core, 'events' | 'idOf' | 'store'>
  status(): Omit<LogsResponse, 'logs'>
  listRouteKeys(): Promise<string[] | undefined>
  onLine(): void
  redactor: Redactor
}

/** Which parts of a URL are secret is known only once its request has ended, and a file cannot take a line back. */
function mayQuoteSecret({ text, scope }: ReadLine): boolean {
  if (!scope) return false
  const json = JSON.stringify(text)
  const parts = [scope.url, unescape(scope.url)].flatMap((url) => url.split(/[/?&=]/))
  return parts.some((part) => part.length >= MIN_SECRET_LENGTH && json.includes(part))
}

/** The span shares its fields with the line, so they are copied before they are masked. */
function masked(text: Text, secrets: string[]): Text {
  const copy = secrets.length > 0 ? structuredClone(text) : text
  maskValuesIn(copy, secrets)
  return copy
}

/** An operation has no method, and is named by its key. */
const nameOf = ({ method, activity, key }: Scope, maskedUrl: string): string | undefined =>
  method ? truncate(`${method} ${maskedUrl}`, MAX_REQUEST_LENGTH, '…') : (key ?? activity?.key)

/** This feature lists the latest recorded log lines, including those outside any request. */
export function logsFeature({
  core,
  status,
  listRouteKeys,
  onLine,
  redactor,
}: LogsOptions): Feature & { bytes(): number } {
  let lines: Line[] = []
  let count = 0
  let bytes = 0
  let countPersisted = 0
  let wasBusy = false

  function dropOldest(): void {
    let dropped = 0
    while (lines.length - dropped > MAX_LINES || bytes > MAX_BYTES) bytes -= lines[dropped++]!.bytes
    lines = lines.slice(dropped)
  }

  function add({ fields, scope, start }: Span): void {
    if (fields.kind !== 'log') return
    const { name, level = '', textLength = 0 } = fields
    const line: Line = {
      id: ++count,
      at: Math.round(epochNow() - (clock() - start)),
      level,
      text: fields,
      activityNumber: scope?.number,
      request: undefined,
      scope,
      isPersisted: false,
      bytes: stringBytes(name) + 2 * textLength + (scope?.url.length ?? 0) + LINE_BYTES,
    }
    lines.push(line)
    onLine()
    bytes += line.bytes
    if (lines.length >= MAX_LINES + DROPPED_AT_ONCE || bytes > MAX_BYTES) dropOldest()
  }

  function withText(line: Line): ReadLine {
    if ('kind' in line.text) line.text = textOfLine(line.text, redactor)
    return line as ReadLine
  }

  /** Masks the secrets of the request's path for good, once its route is known. */
  function maskIfRouted(given: Line): ReadLine {
    const line = withText(given)
    const { scope } = line
    if (scope?.key === undefined) return line
    const { url, secrets } = redactor.url(scope.url, splitRouteKey(scope.key).route)
    line.text = masked(line.text, secrets)
    line.request = nameOf(scope, url)
    line.scope = undefined
    return line
  }

  function toLogLine({ id, at, level, text, activityNumber, request }: ReadLine): LogLine {
    const requestId = activityNumber === undefined ? undefined : core.idOf(activityNumber)
    return { id, time: new Date(at).toISOString(), level, ...text, request, requestId }
  }

  /** A request that has not ended may be on its way to any route. */
  function maskForNow(line: ReadLine, secretPatterns: string[]): ReadLine {
    const { scope } = maskIfRouted(line)
    if (!scope) return line
    const { url, secrets } = maskForAnyRoute(scope.url, secretPatterns, redactor)
    return { ...line, text: masked(line.text, secrets), request: nameOf(scope, url) }
  }

  async function read({ query }: EndpointRequest): Promise<LogsResponse> {
    dropOldest()
    const shown = await mapSliced([...lines], maskIfRouted)
    const needsRoutes = shown.some(({ scope }) => scope?.method)
    const patterns = needsRoutes ? secretPatternsOf((await listRouteKeys()) ?? [], redactor) : []
    const isStored = core.store.createStoredTest()
    const logs = shown.map((line) => {
      const canOpen = line.scope?.activity !== undefined || isStored(line.activityNumber ?? 0)
      return Object.assign(toLogLine(maskForNow(line, patterns)), canOpen ? {} : { requestId: undefined })
    })
    return { logs: listLogs(logs, query), ...status() }
  }

  core.events.spanEnd.subscribe(add)
  return {
    bytes: () => bytes,
    capability: () => 'logs',
    endpoints: [jsonEndpoint('/logs', read)],
    persist(write) {
      const isBusy = count - countPersisted > BUSY
      for (const line of lines.slice(isBusy && wasBusy ? -SAMPLE_WHEN_BUSY : 0)) {
        const ready = !line.isPersisted && maskIfRouted(line)
        if (!ready || mayQuoteSecret(ready)) continue
        write('log', String(line.id), toLogLine(ready))
        line.isPersisted = true
      }
      countPersisted = count
      wasBusy = isBusy
    },
    topics: () => [whenChanged(() => (count > 0 ? { type: 'logs', count } : undefined))],
  }
}
