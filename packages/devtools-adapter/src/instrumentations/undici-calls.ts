// This file records undici's calls from its diagnostics channels. Node's `fetch` is built on undici too.
import type { CallBodies } from '../core/http/bodies/outgoing'
import * as outgoing from '../core/http/bodies/outgoing'
import { HTTP_CALL, type HttpCallResult } from '../core/kinds/http-call'
import type { Span, Timeline } from '../core/model'
import { timelineOf } from '../core/spans'
import type { Tracer } from '../core/tracer'
import { callSite, type CallSite } from '../reflection/call-site'
import { disposeAll, type Dispose } from '../util/dispose'
import { memoByObject } from '../util/lazy'
import { clock } from '../util/timers'
import { bySymbol, isObject } from '../util/values'
import { onChannel } from './channel'
import { onCall } from './wrap'

export interface Dispatched {
  method: string
  origin?: unknown
  path: string
  headers?: unknown
  contentType?: unknown
  /** The options of `request()` have this, and the request that undici announces does not. */
  signal?: AbortSignal
}

interface Message {
  request: Dispatched
  response?: { statusCode: number; headers?: unknown }
  socket?: object
  error?: unknown
}

/** This is a call of `fetch` that undici has not announced yet. */
interface Unsent {
  url: string
  callers: CallSite | undefined
  signal: AbortSignal | undefined
}

interface OpenCall {
  span: Span<HttpCallResult>
  result: HttpCallResult
  signal: AbortSignal | undefined
  bodies: CallBodies | undefined
  socket?: object
}

/** Further calls of one activity that have not been sent yet get no callers. */
const MAX_UNSENT = 200

/** undici has headers as one list, with names and values in turn. Over HTTP/2, version 8 has an object. */
function headersOf(given: unknown): Record<string, string> | undefined {
  if (!isObject(given)) return undefined
  const list: unknown[] = Array.isArray(given) ? given : Object.entries(given).flat()
  const headers: Record<string, string> = Object.create(null) as Record<string, string>
  for (let at = 0; at < list.length; at += 2) {
    const name = String(list[at]).toLowerCase()
    const value = String(list[at + 1])
    if (!name.startsWith(':')) headers[name] = name in headers ? `${headers[name]}, ${value}` : value
  }
  return headers
}

function urlOf(input: unknown): string {
  if (input instanceof Request) return input.url
  return input instanceof URL || typeof input === 'string' ? String(input) : ''
}

/** An app that does not want a response's body cancels it, which undici reports as an error too. */
function isCancellation(error: unknown, { result, signal }: OpenCall): boolean {
  if (result.status === undefined || signal?.aborted) return false
  const { name, code } = isObject(error) ? error : {}
  if (name === 'TimeoutError') return false
  return typeof code !== 'string' || ['UND_ERR_ABORT', 'UND_ERR_ABORTED', 'ABORT_ERR'].includes(code)
}

/** undici hands each chunk to one of these methods of its request. `onData` is `onResponseData` from version 8. */
function watchBodies(tracer: Tracer, request: Dispatched, bodies: CallBodies): void {
  const onSent = tracer.safely((chunk: unknown) => {
    if (!bodies.request.isOpen())
      bodies.request.open({ 'content-type': request.contentType, ...headersOf(request.headers) })
    bodies.request.add(chunk)
  })
  const onReceived = tracer.safely((chunk: unknown) => bodies.response.add(chunk))
  onCall(request, 'onBodySent', onSent)
  onCall(request, 'onRequestSent', bodies.request.finish)
  onCall(request, 'onResponseData' in request ? 'onResponseData' : 'onData', onReceived)
}

export interface UndiciCalls {
  noteFetch(input: unknown, init: unknown): void
  /** This counts the calls that undici has announced or queued. */
  count(): number
  noteQueued(pool: object, options: Dispatched, handler: object): void
  /** Runs a dispatch. If its handler has waited in a pool, the call keeps the span that it got there. */
  dispatch(options: Dispatched, handler: object, dispatch: () => unknown): unknown
  subscribe(): Dispose
}

export const callsOf = memoByObject((tracer: Tracer): UndiciCalls => {
  const calls = new WeakMap<object, OpenCall>()
  /** `fetch` sends in a later microtask, which has none of the app's frames, so they are taken at the call. */
  const unsent = new WeakMap<Timeline, Unsent[]>()
  /** The value is `undefined` for a call that is not recorded. */
  const queued = new WeakMap<object, OpenCall | undefined>()
  const freedAt = new WeakMap<object, number>()
  /** This is the dispatch that is on the stack. */
  let current: { signal: AbortSignal | undefined; hasWaited: boolean; call: OpenCall | undefined } | undefined
  let count = 0

  function open({ method, path }: Dispatched, origin: string): OpenCall | undefined {
    const timeline = timelineOf(tracer.current())
    // A tunnel reports no end, and the call that goes through it is recorded too.
    if (!timeline || method === 'CONNECT') return undefined
    const list = unsent.get(timeline) ?? []
    const at = list.findIndex(({ url }) => url === origin + path)
    const [fetched] = at === -1 ? [] : list.splice(at, 1)
    const budget = tracer.budgetOf(tracer.current(), 'content')
    const bodies = budget && outgoing.captureCall(budget, path)
    const span = tracer.start(
      HTTP_CALL,
      { method, origin, path, content: bodies },
      { callers: fetched && (fetched.callers ?? []) },
    )
    return span && { span, result: {}, bodies, signal: fetched?.signal ?? current?.signal }
  }

  function onCreate({ request }: Message): void {
    count++
    const call = current?.hasWaited ? current.call : open(request, String(request.origin))
    if (call && current?.hasWaited) call.result.queuedMs = clock() - call.span.start
    if (call) calls.set(request, call)
    if (call?.bodies) watchBodies(tracer, request, call.bodies)
  }

  /** A single client has a queue too, in which a call waits until its socket is free. */
  function onSend({ request, socket }: Message): void {
    const call = calls.get(request)
    if (!call || !socket) return
    call.socket = socket
    call.result.queuedMs ??= Math.max(0, (freedAt.get(socket) ?? 0) - call.span.start)
  }

  function onHeaders({ request, response }: Message): void {
    const call = calls.get(request)
    if (!call || !response || (response.statusCode < 200 && response.statusCode !== 101)) return
    call.result.status = response.statusCode
    call.result.responseHeaders = headersOf(response.headers)
    call.result.requestHeaders = headersOf(request.headers)
    call.bodies?.response.open(call.result.responseHeaders)
    tracer.answer(call.span, call.result)
  }

  function onEnd({ request, error }: Message): void {
    const call = calls.get(request)
    if (!call) return
    if (error === undefined) call.bodies?.response.finish()
    if (call.socket) freedAt.set(call.socket, clock())
    const requestHeaders = headersOf(request.headers)
    tracer.end(call.span, {
      ...call.result,
      requestHeaders,
      error: isCancellation(error, call) ? undefined : error,
    })
  }

  const on = (name: string, listener: (message: Message) => void): Dispose =>
    onChannel(`undici:${name}`, tracer.safely(listener))

  return {
    count: () => count,

    noteFetch: tracer.safely((input, init) => {
      const timeline = timelineOf(tracer.current())
      const given = urlOf(input)
      if (!timeline || !URL.canParse(given)) return
      const { origin, pathname, search } = new URL(given)
      const signal =
        (init as RequestInit | undefined)?.signal ?? (input instanceof Request ? input.signal : undefined)
      const list = unsent.get(timeline) ?? []
      if (list.length < MAX_UNSENT)
        unsent.set(timeline, [...list, { url: origin + pathname + search, callers: callSite(), signal }])
    }),

    noteQueued: tracer.safely((pool, options, handler) => {
      const { origin } = new URL(String(options.origin ?? bySymbol(pool, 'url')))
      const call = open(options, origin)
      count++
      queued.set(handler, call)
      // A pool that is destroyed fails its queue with no announcement.
      for (const name of call ? ['onError', 'onResponseError'] : [])
        onCall(
          handler,
          name,
          (...args) => queued.delete(handler) && tracer.end(call?.span, { error: args.at(-1) }),
        )
    }),

    dispatch(options, handler, dispatch) {
      const outer = current
      current = { signal: options?.signal, call: queued.get(handler), hasWaited: queued.delete(handler) }
      try {
        return dispatch()
      } finally {
        current = outer
      }
    },

    subscribe: () =>
      disposeAll(
        on('request:create', onCreate),
        on('client:sendHeaders', onSend),
        on('request:headers', onHeaders),
        on('request:trailers', onEnd),
        on('request:error', onEnd),
      ),
  }
})
