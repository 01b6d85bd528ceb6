import type { IncomingMessage, ServerResponse } from 'node:http'
import type { Settings } from '../../contracts/settings'
import type { Event, Trace } from '../../contracts/tap'
import { serverOf } from '../../util/response'
import { captureRequest, captureResponse, type Captured } from '../../core/http/bodies/capture'
import type { RawBody } from '../../core/http/bodies/decode'
import type { Recorder, Scope } from './recorder'
import type { Entry, Exchange } from './request-log'
import type { StepKeeper } from './steps'
import { finalEvents } from './trace'

interface RecordingsOptions {
  settings: Pick<Settings, 'basePath' | 'bodies'>
  recorder: Recorder
  steps: StepKeeper
  /** Called for each timeline that has ended, with the key of its route or operation. */
  onTimeline(trace: Trace, key: string, events: Event[]): Entry['queries']
}

/** Each of these returns what completes the entry's recording at its end. */
export interface Recordings {
  ofRequest(scope: Scope, trace: Trace, req: IncomingMessage, res: ServerResponse): () => void
  ofOperation(entry: Entry, trace: Trace): () => void
}

/** Headers given only to `writeHead()` are not in `getHeaders()`; HTTP/1 keeps the text of all. */
function sentHeaders(text: unknown, set?: Headers): Headers {
  const written = new Map<string, string>()
  for (const line of typeof text === 'string' ? text.split('\r\n').slice(1) : []) {
    const at = line.indexOf(': ')
    if (at <= 0) continue
    const [name, value] = [line.slice(0, at).toLowerCase(), line.slice(at + 2)]
    written.set(name, written.has(name) ? `${written.get(name)},${value}` : value)
  }
  return Object.assign(Object.fromEntries(written), set)
}

type Headers = Record<string, unknown>
type Ended = Captured & { partial: boolean }

/** A copy, since the app may go on writing. */
const rawBody = (body: Captured | undefined, partial: boolean): Ended | undefined =>
  body?.size
    ? { chunks: body.chunks.slice(), kept: body.kept, size: body.size, parts: body.parts, partial }
    : undefined

const described = (body: Ended | undefined, headers: Headers): RawBody | undefined =>
  body && {
    ...body,
    size: (body.partial && Number(headers['content-length'])) || body.size,
    contentType: String(headers['content-type'] ?? ''),
    encoding: String(headers['content-encoding'] ?? '')
      .trim()
      .toLowerCase(),
  }

/** Apart from the request, so that it keeps neither that nor the response alive. */
const reader =
  (requestHeaders: Headers, answered: [text: unknown, set?: Headers], received?: Ended, sent?: Ended) =>
  (): Exchange => {
    const responseHeaders = sentHeaders(...answered)
    return {
      requestHeaders,
      responseHeaders,
      requestBody: described(received, requestHeaders),
      responseBody: described(sent, responseHeaders),
    }
  }

/** A request that was made up, as by a serverless adapter, may lack the header that would tell. */
const mayHaveBody = ({ method, headers }: IncomingMessage): boolean =>
  (method !== 'GET' && method !== 'HEAD') || 'content-length' in headers || 'transfer-encoding' in headers

const hasBody = ({ method, status }: Entry): boolean => method !== 'HEAD' && status !== 204 && status !== 304

export function createRecordings({ settings, recorder, steps, onTimeline }: RecordingsOptions): Recordings {
  function ofOperation(entry: Entry, trace: Trace): () => void {
    const spell = recorder.spell()
    return () => {
      trace.ended = true
      const timeline = finalEvents(trace)
      const truncated = trace.truncated || spell !== recorder.spell() || undefined
      entry.queries = onTimeline(trace, entry.key, timeline)
      entry.recorded = { timeline, truncated }
    }
  }

  return {
    ofOperation,
    ofRequest(scope, trace, req, res) {
      const { entry } = scope
      if (recorder.switch.isAskedFor() && !res.headersSent)
        res.setHeader('X-Debug-Link', `${settings.basePath}/#/requests?id=${trace.id()}`)
      const headers = { ...req.headers }
      const received = settings.bodies && mayHaveBody(req) ? captureRequest(req) : undefined
      const sent = settings.bodies ? captureResponse(res) : undefined
      const [endSteps, endTimeline] = [steps.follow(req, scope), ofOperation(entry, trace)]

      return () => {
        endSteps()
        endTimeline()
        const { _header: text } = res as { _header?: unknown }
        const isCut = !req.complete || (received?.size ?? 0) < Number(headers['content-length'] ?? 0)
        entry.unread = {
          bytes: (received?.kept ?? 0) + (sent?.kept ?? 0),
          read: reader(
            headers,
            text && serverOf(req) ? [text] : [text, res.getHeaders()],
            rawBody(received, isCut),
            hasBody(entry) ? rawBody(sent, !res.writableEnded) : undefined,
          ),
        }
      }
    },
  }
}
