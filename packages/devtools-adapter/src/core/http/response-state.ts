// These functions read the state of Node's request and response, over HTTP/1 and HTTP/2.
import type { IncomingMessage, ServerResponse } from 'node:http'
import type { Http2Stream } from 'node:http2'

export const CLIENT_CLOSED_REQUEST = 499

type Request = IncomingMessage & { stream?: Http2Stream }

const errorCode = (error: Error | null): string => (error as NodeJS.ErrnoException | null)?.code ?? ''

export function isEventStream(res: ServerResponse): boolean {
  // Headers given only to writeHead() are not in getHeader(). HTTP/1 keeps their text in `_header`.
  const headers =
    (res as { _header?: string })._header ?? `\ncontent-type: ${String(res.getHeader('content-type'))}`
  return /\ncontent-type: *text\/event-stream/i.test(headers)
}

/** Returns the status to count for a response that closed before its end. Either side may have hung up. */
export function statusWhenAborted({ socket, stream, httpVersionMajor }: Request): number {
  // Over HTTP/2, an abort by the app shows only if it gave an error. Node's own errors come from the peer.
  const byClient =
    httpVersionMajor > 1
      ? !stream?.errored || /^(ERR_HTTP2_|ECONNRESET|EPIPE)/.test(errorCode(stream.errored))
      : socket.readableEnded || /^(ECONNRESET|EPIPE|ETIMEDOUT|HPE_)/.test(errorCode(socket.errored))
  return byClient ? CLIENT_CLOSED_REQUEST : 500
}

/** Over HTTP/1, `headersSent` is true after `writeHead()`, although the headers leave only with the first write. */
export const hasSentBytes = (res: ServerResponse): boolean =>
  (res as { _headerSent?: boolean })._headerSent ?? res.headersSent

/** A request that was made up, as by a serverless adapter, may lack the header that announces a body. */
export const mayHaveBody = ({ method, headers }: IncomingMessage): boolean =>
  (method !== 'GET' && method !== 'HEAD') || 'content-length' in headers || 'transfer-encoding' in headers

export const isUploading = (req: Request): boolean =>
  req.stream ? req.stream.state?.remoteClose === 0 : req.complete === false && mayHaveBody(req)

export const isWebSocket = (req: IncomingMessage): boolean =>
  (req as { upgrade?: boolean }).upgrade === true && req.headers.upgrade !== undefined
