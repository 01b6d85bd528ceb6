import { METHODS, type IncomingMessage, type ServerResponse } from 'node:http'
import type { Http2Stream } from 'node:http2'
import { performance } from 'node:perf_hooks'
import { peek } from '../util/peek'
import type { Core } from '../core'

/**
 * Times one request. When it ends, `nameRoute(subject)` gives its `routeKey`, or `undefined` when
 * no route took it.
 */
export type TrackRequest = <Subject>(
  req: IncomingMessage,
  res: ServerResponse,
  nameRoute: (subject: Subject) => string | undefined,
  subject: Subject,
) => void

const CLIENT_CLOSED_REQUEST = 499
/** Quicker responses distort nothing, so they are spared the look at their headers. */
const LONG_RESPONSE_MS = 100
const KNOWN_METHODS = new Set(METHODS)

/** HTTP/2 lets a client invent methods, and each would be a key. */
export const boundedMethod = (method = ''): string => (KNOWN_METHODS.has(method) ? method : 'OTHER')

export const routeKey = (method: string, path: string): string => `${method} ${path}`

export function splitRouteKey(key: string): { method: string; route: string } {
  const space = key.indexOf(' ')
  return { method: key.slice(0, space), route: key.slice(space + 1) }
}

function isEventStream(res: ServerResponse): boolean {
  if (!res.headersSent) return false
  // Headers given only to writeHead() are not in getHeader(); HTTP/1 keeps their text in `_header`.
  const sent =
    (res as { _header?: string })._header ?? `\ncontent-type: ${String(res.getHeader('content-type'))}`
  return /\ncontent-type: *text\/event-stream/i.test(sent)
}

/** The status of a response that closed before its end: either side may have hung up. */
function statusWhenCut(req: IncomingMessage, res: ServerResponse, streaming: boolean): number {
  // Hanging up is how a client leaves an event stream.
  if (streaming) return res.statusCode
  const { socket, stream } = req as IncomingMessage & { stream?: Http2Stream }
  // Over HTTP/2 the app's cut shows only if it gave an error. Those that Node makes are the peer's doing.
  const byClient =
    req.httpVersionMajor > 1
      ? !stream?.errored || /^(ERR_HTTP2_|ECONNRESET|EPIPE)/.test(errorCode(stream.errored))
      : socket.readableEnded || /^(ECONNRESET|EPIPE|ETIMEDOUT|HPE_)/.test(errorCode(socket.errored))
  return byClient ? CLIENT_CLOSED_REQUEST : 500
}

const errorCode = (error: Error | null): string => (error as NodeJS.ErrnoException | null)?.code ?? ''

export function createTracker({
  inspector,
  finished,
  log,
}: Pick<Core, 'inspector' | 'finished' | 'log'>): TrackRequest {
  return (req, res, nameRoute, subject) => {
    const entry = inspector.begin(req, res, performance.now())
    // One closure and no property on req or res: Express swaps their prototypes, which makes those slow.
    res.on('close', () => {
      try {
        entry.ms = performance.now() - entry.start
        // What `writableEnded` returns, less the getter.
        const ended = peek(res, 'finished')
        entry.streaming = (!ended || entry.ms > LONG_RESPONSE_MS) && isEventStream(res)
        entry.status = ended ? peek(res, 'statusCode') : statusWhenCut(req, res, entry.streaming)
        entry.key = nameRoute(subject) ?? routeKey(boundedMethod(entry.method), '<unmatched>')
        try {
          inspector.finish(entry, req)
        } finally {
          finished.add(entry)
        }
      } catch (error) {
        log.failure('A request could not be counted', error)
      }
    })
  }
}
