import type { IncomingMessage, ServerResponse } from 'node:http'
import type { Body, RequestDetails } from '@kickscope/kit/protocol'
import type { Redactor } from '../../redaction/redactor'
import { serverOf } from '../../util/response'
import { captureRequest, captureResponse, snapshotBody, type CapturedBody } from './bodies/capture'
import { toBody } from './bodies/decode'
import { mayHaveBody } from './response-state'

type Headers = Record<string, unknown>

/** An exchange holds the headers and bodies of a recorded request, not yet masked. */
export interface Exchange {
  requestHeaders: Headers
  requestBody: CapturedBody | undefined
  responseBody: CapturedBody | undefined
  /** HTTP/1 keeps the text of all headers that it sent, even those that `getHeaders()` lacks. */
  responseHeaderText: unknown
  responseHeaders: Headers | undefined
}

export type MaskedExchange = Pick<
  RequestDetails,
  'requestHeaders' | 'responseHeaders' | 'requestBody' | 'responseBody'
>

export const startExchange = (req: IncomingMessage, res: ServerResponse, withBodies: boolean): Exchange => ({
  requestHeaders: { ...req.headers },
  requestBody: withBodies && mayHaveBody(req) ? captureRequest(req) : undefined,
  responseBody: withBodies ? captureResponse(res) : undefined,
  responseHeaderText: undefined,
  responseHeaders: undefined,
})

/** Returns the exchange as it is now. The copy keeps neither the request nor the response alive. */
export function snapshotExchange(
  { requestHeaders, requestBody, responseBody }: Exchange,
  req: IncomingMessage,
  res: ServerResponse,
  status: number,
): Exchange {
  const { _header: responseHeaderText } = res as { _header?: unknown }
  const isShort = (requestBody?.size ?? 0) < Number(requestHeaders['content-length'] ?? 0)
  const hasBody = req.method !== 'HEAD' && status !== 204 && status !== 304
  return {
    requestHeaders,
    requestBody: snapshotBody(requestBody, !req.complete || isShort),
    responseBody: hasBody ? snapshotBody(responseBody, !res.writableEnded) : undefined,
    responseHeaderText,
    responseHeaders: responseHeaderText && serverOf(req) ? undefined : res.getHeaders(),
  }
}

function parseHeaders(text: unknown): Headers {
  const headers = new Map<string, string>()
  for (const line of typeof text === 'string' ? text.split('\r\n').slice(1) : []) {
    const colon = line.indexOf(': ')
    if (colon <= 0) continue
    const name = line.slice(0, colon).toLowerCase()
    const value = line.slice(colon + 2)
    headers.set(name, headers.has(name) ? `${headers.get(name)},${value}` : value)
  }
  return Object.fromEntries(headers)
}

export function redactExchange(
  exchange: Exchange,
  redactor: Redactor,
  onFailure: (error: unknown) => void,
): MaskedExchange {
  function redactBody(body: CapturedBody | undefined, headers: Headers): Body | undefined {
    try {
      return body && toBody(body, headers, redactor)
    } catch (error) {
      onFailure(error)
      return undefined
    }
  }
  const responseHeaders = Object.assign(parseHeaders(exchange.responseHeaderText), exchange.responseHeaders)
  return {
    requestHeaders: redactor.headers(exchange.requestHeaders),
    responseHeaders: redactor.headers(responseHeaders),
    requestBody: redactBody(exchange.requestBody, exchange.requestHeaders),
    responseBody: redactBody(exchange.responseBody, responseHeaders),
  }
}
