import type { IncomingMessage, ServerResponse } from 'node:http'
import type { Settings } from '../../contracts/settings'
import type { Event, Trace } from '../../contracts/tap'
import type { Redactor } from '../../redaction/redactor'
import { captureRequest, captureResponse, type Captured } from './bodies/capture'
import type { RawBody } from './bodies/decode'
import type { Recorder, Scope } from './recorder'
import type { Entry } from './request-log'
import type { StepKeeper } from './steps'
import { finalEvents } from './trace'

interface RecordingsOptions {
  settings: Pick<Settings, 'basePath' | 'bodies'>
  recorder: Recorder
  steps: StepKeeper
  redactor: Redactor
  /** Called for each timeline that has ended, with the key of its route or operation. */
  onTimeline(trace: Trace, key: string, events: Event[]): Entry['queries']
}

/** Each of these returns what completes the entry's recording at its end. */
export interface Recordings {
  ofRequest(scope: Scope, trace: Trace, req: IncomingMessage, res: ServerResponse): () => void
  ofOperation(entry: Entry, trace: Trace): () => void
}

/** Headers given only to `writeHead()` are not in `getHeaders()`; HTTP/1 keeps their text. */
function sentHeaders(res: ServerResponse): Record<string, unknown> {
  const { _header: text } = res as { _header?: unknown }
  const [, ...lines] = typeof text === 'string' ? text.split('\r\n') : []
  const written = lines.flatMap((line) => {
    const at = line.indexOf(': ')
    return at > 0 ? [[line.slice(0, at).toLowerCase(), line.slice(at + 2)]] : []
  })
  return { ...Object.fromEntries(written), ...res.getHeaders() }
}

function rawBody(
  body: Captured | undefined,
  headers: Record<string, unknown>,
  partial: boolean,
): RawBody | undefined {
  if (!body?.size) return undefined
  const [contentType, encoding] = ['content-type', 'content-encoding'].map((name) =>
    String(headers[name] ?? ''),
  )
  const size = (partial && Number(headers['content-length'])) || body.size
  return {
    ...body,
    chunks: [...body.chunks],
    size,
    contentType: contentType!,
    encoding: encoding!.trim().toLowerCase(),
    partial,
  }
}

export function createRecordings({
  settings,
  recorder,
  steps,
  redactor,
  onTimeline,
}: RecordingsOptions): Recordings {
  function ofOperation(entry: Entry, trace: Trace): () => void {
    const spell = recorder.spell()
    return () => {
      trace.ended = true
      const timeline = finalEvents(trace)
      const truncated = trace.truncated || spell !== recorder.spell() || undefined
      entry.queries = onTimeline(trace, entry.key, timeline)
      entry.recorded = { ...entry.recorded, timeline, truncated }
    }
  }

  return {
    ofOperation,
    ofRequest(scope, trace, req, res) {
      const { entry } = scope
      if (recorder.switch.isAskedFor() && !res.headersSent)
        res.setHeader('X-Debug-Link', `${settings.basePath}/#/requests?id=${trace.id()}`)
      const headers = { ...req.headers }
      const [received, sent] = settings.bodies ? [captureRequest(req), captureResponse(res)] : []
      const [endSteps, endTimeline] = [steps.follow(req, scope), ofOperation(entry, trace)]
      entry.recorded = { requestHeaders: redactor.headers(headers) }

      return () => {
        const answered = sentHeaders(res)
        const hasBody = entry.method !== 'HEAD' && entry.status !== 204 && entry.status !== 304
        endSteps()
        endTimeline()
        entry.recorded = { ...entry.recorded, responseHeaders: redactor.headers(answered) }
        entry.bodies = {
          requestBody: rawBody(
            received,
            headers,
            !req.complete || (received?.size ?? 0) < Number(headers['content-length'] ?? 0),
          ),
          responseBody: hasBody ? rawBody(sent, answered, !res.writableEnded) : undefined,
        }
      }
    },
  }
}
