import type { OutgoingHttpHeaders, ServerResponse } from 'node:http'
import type { ErrorResponse } from '@kickscope/kit/protocol'

/** An endpoint throws this to answer with an error status. The message tells the caller what to do. */
export class HttpError extends Error {
  readonly status: number

  constructor(status: number, message: string) {
    super(message)
    this.status = status
  }
}

export function writeHead(res: ServerResponse, status: number, headers: OutgoingHttpHeaders): void {
  // Middleware that ran earlier, such as a parent app's, may have set CORS headers.
  for (const name of res.getHeaderNames()) if (name.startsWith('access-control-')) res.removeHeader(name)
  res.writeHead(status, {
    'cache-control': 'no-store',
    'x-content-type-options': 'nosniff',
    'cross-origin-resource-policy': 'same-origin',
    ...headers,
  })
}

export function send(
  res: ServerResponse,
  status: number,
  headers: OutgoingHttpHeaders,
  body: string | Buffer,
): void {
  writeHead(res, status, { ...headers, 'content-length': Buffer.byteLength(body) })
  if (res.req.method === 'HEAD') res.end()
  else res.end(body)
}

export function sendJson(res: ServerResponse, status: number, body: object): void {
  send(res, status, { 'content-type': 'application/json; charset=utf-8' }, JSON.stringify(body))
}

export function sendError(res: ServerResponse, status: number, error: string): void {
  sendJson(res, status, { error } satisfies ErrorResponse)
}
