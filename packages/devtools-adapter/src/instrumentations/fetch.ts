import type { CallSite, EndEvent, Outcome, Tap, Trace } from '../contracts/tap'
import { disposeAll, type Dispose } from '../util/dispose'
import { onChannel } from './channel'
import { callName } from './destination'
import { callSite } from '../reflection/call-site'
import { around } from './calls'

interface Message {
  request: { method: string; origin: unknown; path: string; headers?: unknown }
  response?: { statusCode: number; headers?: unknown }
  error?: unknown
}

/** Further calls of one request that have not been sent yet get no line. */
const MAX_WAITING = 200

/** undici has them as a list of names and values in turn. */
function headersOf(list: unknown): Record<string, string> | undefined {
  if (!Array.isArray(list)) return undefined
  return Object.fromEntries(
    list.flatMap((name, at) => (at % 2 ? [] : [[String(name).toLowerCase(), String(list[at + 1])]])),
  )
}

/** Calls of `fetch`, and of undici itself. */
export const fetchTap: Tap = ({ current, safely }) => {
  const calls = new WeakMap<object, { end: EndEvent; outcome: Outcome }>()
  /** `fetch` sends in a later job, which has none of the app's frames. */
  const waiting = new WeakMap<Trace, { url: string; site: CallSite | undefined }[]>()
  const on = (phase: string, listener: (message: Message) => void): (() => void) =>
    onChannel(`undici:request:${phase}`, safely(listener))

  function finish({ request, error }: Message): void {
    const call = calls.get(request)
    call?.end({ ...call.outcome, requestHeaders: headersOf(request.headers), error })
  }

  const noteCall = safely((input: unknown) => {
    const trace = current()
    const given =
      input instanceof Request
        ? input.url
        : input instanceof URL || typeof input === 'string'
          ? String(input)
          : ''
    if (!trace || !URL.canParse(given)) return
    const { origin, pathname, search } = new URL(given)
    const list = waiting.get(trace) ?? []
    if (list.length < MAX_WAITING)
      waiting.set(trace, [...list, { url: origin + pathname + search, site: callSite() }])
  })

  function siteOf(trace: Trace, url: string): CallSite | undefined {
    const list = waiting.get(trace) ?? []
    const at = list.findIndex((call) => call.url === url)
    return at === -1 ? callSite() : list.splice(at, 1)[0]?.site
  }

  function watchFetch(): Dispose {
    const original = globalThis.fetch
    if (typeof original !== 'function') return () => {}
    const undo = around(globalThis, 'fetch', (_self, args, call) => (noteCall(args[0]), call(args)))
    // Next.js and mocks leave marks on theirs, and look for them again.
    Object.setPrototypeOf(globalThis.fetch, original)
    return undo
  }

  return disposeAll(
    watchFetch(),
    on('create', ({ request }) => {
      // A tunnel reports no end, and the call that goes through it is seen too.
      if (request.method === 'CONNECT') return
      const [trace, origin] = [current(), String(request.origin)]
      const end = trace?.begin(
        'http',
        callName(request.method, origin, request.path),
        undefined,
        siteOf(trace, origin + request.path),
      )
      if (end) calls.set(request, { end, outcome: {} })
    }),
    on('headers', ({ request, response }) =>
      Object.assign(calls.get(request)?.outcome ?? {}, {
        status: response?.statusCode,
        responseHeaders: headersOf(response?.headers),
      }),
    ),
    on('trailers', finish),
    on('error', finish),
  )
}
