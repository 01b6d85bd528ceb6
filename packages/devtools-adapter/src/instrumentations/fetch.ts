import { HTTP_CALL, type HttpCallResult } from '../core/kinds/http-call'
import type { Span, Timeline } from '../core/model'
import { timelineOf } from '../core/spans'
import { callSite, type CallSite } from '../reflection/call-site'
import { disposeAll, type Dispose } from '../util/dispose'
import { onChannel } from './channel'
import type { BuiltinInstrumentation } from './instrumentation'
import { around } from './wrap'

interface Message {
  request: { method: string; origin: unknown; path: string; headers?: unknown }
  response?: { statusCode: number; headers?: unknown }
  error?: unknown
}

/** Further calls of one activity that have not been sent yet get no callers. */
const MAX_UNSENT = 200

/** undici has headers as one list, with names and values in turn. */
function headersOf(list: unknown): Record<string, string> | undefined {
  if (!Array.isArray(list)) return undefined
  return Object.fromEntries(
    list.flatMap((name, at) => (at % 2 ? [] : [[String(name).toLowerCase(), String(list[at + 1])]])),
  )
}

function urlOf(input: unknown): string {
  if (input instanceof Request) return input.url
  return input instanceof URL || typeof input === 'string' ? String(input) : ''
}

/** This records the calls of `fetch`, and of undici itself. */
export const fetchInstrumentation: BuiltinInstrumentation = (tracer) => {
  const calls = new WeakMap<object, { span: Span<HttpCallResult>; result: HttpCallResult }>()
  /** `fetch` sends in a later microtask, which has none of the app's frames, so they are taken at the call. */
  const unsent = new WeakMap<Timeline, { url: string; callers: CallSite | undefined }[]>()
  const on = (phase: string, listener: (message: Message) => void): Dispose =>
    onChannel(`undici:request:${phase}`, tracer.safely(listener))

  const noteFetch = tracer.safely((input: unknown) => {
    const timeline = timelineOf(tracer.current())
    const given = urlOf(input)
    if (!timeline || !URL.canParse(given)) return
    const { origin, pathname, search } = new URL(given)
    const list = unsent.get(timeline) ?? []
    if (list.length < MAX_UNSENT)
      unsent.set(timeline, [...list, { url: origin + pathname + search, callers: callSite() }])
  })

  function watchFetch(): Dispose {
    const original = globalThis.fetch
    if (typeof original !== 'function') return () => {}
    const undo = around(tracer, globalThis, 'fetch', (_self, args, call) => {
      noteFetch(args[0])
      return call(args)
    })
    // Next.js and mocks leave marks on their own `fetch`, and look for them again.
    Object.setPrototypeOf(globalThis.fetch, original)
    return undo
  }

  function start({ request }: Message): void {
    const { method, path } = request
    const timeline = timelineOf(tracer.current())
    // A tunnel reports no end, and the call that goes through it is recorded too.
    if (!timeline || method === 'CONNECT') return
    const origin = String(request.origin)
    const list = unsent.get(timeline) ?? []
    const at = list.findIndex(({ url }) => url === origin + path)
    const callers = at === -1 ? undefined : (list.splice(at, 1)[0]?.callers ?? [])
    const span = tracer.start(HTTP_CALL, { method, origin, path }, { callers })
    if (span) calls.set(request, { span, result: {} })
  }

  function onHeaders({ request, response }: Message): void {
    const call = calls.get(request)
    if (call) call.result = { status: response?.statusCode, responseHeaders: headersOf(response?.headers) }
  }

  function end({ request, error }: Message): void {
    const call = calls.get(request)
    if (call) tracer.end(call.span, { ...call.result, requestHeaders: headersOf(request.headers), error })
  }

  return disposeAll(
    watchFetch(),
    on('create', start),
    on('headers', onHeaders),
    on('trailers', end),
    on('error', end),
  )
}
