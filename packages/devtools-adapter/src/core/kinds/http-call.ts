import { toThreeDecimals } from '../../util/values'
import type { SpanContent, SpanKind } from './kind'

interface HttpCall {
  method: string
  origin: string
  /** To a proxy, the path is the whole URL, or the host of a tunnel. */
  path: string
  content?: SpanContent
}

export interface HttpCallResult {
  status?: number
  queuedMs?: number
  requestHeaders?: Record<string, unknown>
  responseHeaders?: Record<string, unknown>
}

/** This is an outgoing HTTP request. */
export const HTTP_CALL: SpanKind<HttpCall, HttpCallResult> = {
  hasCallers: true,
  redact({ method, origin, path, content }, redactor) {
    const url = method === 'CONNECT' || /^https?:\/\//i.test(path) ? path : origin + path
    return { kind: 'http', name: redactor.text(`${method} ${url}`), content }
  },
  redactResult: ({ status, queuedMs, requestHeaders, responseHeaders }, redactor) => ({
    status,
    queuedMs: queuedMs ? toThreeDecimals(queuedMs) : undefined,
    requestHeaders: requestHeaders && redactor.headers(requestHeaders),
    responseHeaders: responseHeaders && redactor.headers(responseHeaders),
  }),
}
