import type { IncomingMessage, ServerResponse } from 'node:http'
import type { Http2Stream } from 'node:http2'
import type { MiddlewareResponse, NameRoute, TrackRequest } from '../../contracts/host'
import type { Log } from '../../contracts/log'
import { routeKey } from '../../contracts/route-key'
import type { Timing } from '../../contracts/timing'
import { peek } from '../../util/peek'
import { onResponseClose, responseTo } from '../../util/response'
import { clock } from '../../util/timers'
import type { Unrouted } from './unrouted'

interface TrackerOptions<Entry extends Timing> {
  /** These run on the request path. */
  begin(req: IncomingMessage, res: ServerResponse, start: number): Entry
  close(entry: Entry): void
  finish(entry: Entry, req: IncomingMessage): void
  count(entry: Entry): void
  keyOf: Unrouted['keyOf']
  isIgnored: ((entry: Entry) => boolean) | undefined
  log: Log
}

/** The listener that counts a request. Being on the response, it also marks the request as tracked. */
interface Counter {
  (finished?: true): void
  by: TrackRequest
  entry: Timing
  /** From the latest time that the request was tracked again. */
  nameAgain?: NameRoute<undefined>
}

const UNKNOWN_KEY = routeKey('ALL', '<unknown>')
const CLIENT_CLOSED_REQUEST = 499
/** Quicker responses distort nothing, so they are spared the look at their headers. */
const LONG_RESPONSE_MS = 100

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

const hasRoute = (named: string | MiddlewareResponse | undefined): boolean =>
  typeof named === 'string' || named?.route !== undefined

const errorCode = (error: Error | null): string => (error as NodeJS.ErrnoException | null)?.code ?? ''

export const counterOf = (res: ServerResponse, track: TrackRequest): Counter | undefined =>
  res.listenerCount('close') === 0
    ? undefined
    : (res.listeners('close') as Counter[]).find(({ by }) => by === track)

/** The entry of a request that is being tracked. */
export function entryOf(req: object, track: TrackRequest): Timing | undefined {
  const res = responseTo(req)
  return res && counterOf(res, track)?.entry
}

export function createTracker<Entry extends Timing>({
  begin,
  close,
  finish,
  count,
  keyOf,
  isIgnored,
  log,
}: TrackerOptions<Entry>): TrackRequest {
  /** A request whose route cannot be told still counts. */
  function nameSafely<Subject>(
    nameRoute: NameRoute<Subject>,
    subject: Subject,
    status: number,
  ): string | MiddlewareResponse | undefined {
    try {
      return nameRoute(subject, status)
    } catch (error) {
      log.failure(
        'Requests count under no route, perhaps because this version of the framework is not supported',
        error,
      )
      return UNKNOWN_KEY
    }
  }

  // One closure and no property on req or res: Express swaps their prototypes, which makes those slow.
  const start: TrackRequest = (req, res, nameRoute, subject) => {
    // An app may be mounted in another, or hand a request to itself again.
    const known = counterOf(res, track)
    if (known) return void (known.nameAgain = (_none, status) => nameRoute(subject, status))

    const entry = begin(req, res, clock())
    const counter: Counter = (finished) => {
      if (entry.status !== 0) return
      try {
        try {
          entry.ms = clock() - entry.start
          // What `writableEnded` returns, less the getter.
          const ended = finished === true || peek(res, 'finished')
          entry.streaming = (!ended || entry.ms > LONG_RESPONSE_MS) && isEventStream(res)
          entry.status = ended ? peek(res, 'statusCode') : statusWhenCut(req, res, entry.streaming)
          // Both are asked, since a host may note the request's error then.
          const first = nameSafely(nameRoute, subject, entry.status)
          const latest = counter.nameAgain && nameSafely(counter.nameAgain, undefined, entry.status)
          entry.key = keyOf(latest && !hasRoute(first) ? latest : first, entry, req)
        } finally {
          close(entry)
        }
        if (isIgnored?.(entry)) return
        try {
          finish(entry, req)
        } finally {
          count(entry)
        }
      } catch (error) {
        log.failure('A request could not be counted', error)
      }
    }
    counter.by = track
    counter.entry = entry
    onResponseClose(req, res, counter)
  }

  const track: TrackRequest = (req, res, nameRoute, subject) => {
    try {
      start(req, res, nameRoute, subject)
    } catch (error) {
      log.failure('A request could not be counted', error)
    }
  }
  return track
}
