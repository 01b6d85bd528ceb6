import { subscribe, unsubscribe } from 'node:diagnostics_channel'
import { errorMonitor } from 'node:events'
import type { ClientRequest, IncomingMessage } from 'node:http'
import { formatWithOptions } from 'node:util'
import type { Log } from '../log'
import { disposeAll, type Dispose } from '../util/dispose'
import { patchMethod } from '../util/patch'
import type { EndEvent, Trace } from './trace'

const CONSOLE_METHODS = ['log', 'info', 'warn', 'error', 'debug'] as const
const FORMAT = { depth: 2, maxArrayLength: 20, maxStringLength: 500, breakLength: Infinity }

interface FetchRequest {
  method: string
  origin: unknown
  path: string
}

/** Adds outgoing calls and console output to the current request's timeline. Returns what removes it all. */
export function installTaps(current: () => Trace | undefined, log: Log): Dispose {
  const fetches = new WeakMap<FetchRequest, { end: EndEvent; status?: number }>()
  const responses = new WeakMap<ClientRequest, () => void>()

  /** An error in a channel's subscriber would be an uncaught exception. */
  const safely =
    <Args extends unknown[]>(run: (...args: Args) => void) =>
    (...args: Args): void => {
      try {
        run(...args)
      } catch (error) {
        log.failure('Something could not be recorded', error)
      }
    }

  function tap<Message>(channel: string, onMessage: (message: Message) => void): Dispose {
    const listener = safely(onMessage) as (message: unknown) => void
    subscribe(channel, listener)
    return () => unsubscribe(channel, listener)
  }

  const noteLine = safely((level: string, args: unknown[]) => {
    const trace = current()
    if (trace && !trace.ended && !trace.truncated)
      trace.begin('log', `${level}: ${formatWithOptions(FORMAT, ...args)}`)
  })

  return disposeAll(
    tap<{ request: FetchRequest }>('undici:request:create', ({ request }) => {
      const end = current()?.begin('http', `${request.method} ${String(request.origin)}${request.path}`)
      if (end) fetches.set(request, { end })
    }),
    tap<{ request: FetchRequest; response: { statusCode: number } }>(
      'undici:request:headers',
      ({ request, response }) => {
        Object.assign(fetches.get(request) ?? {}, { status: response.statusCode })
      },
    ),
    ...['trailers', 'error'].map((phase) =>
      tap<{ request: FetchRequest; error?: unknown }>(`undici:request:${phase}`, ({ request, error }) => {
        const fetched = fetches.get(request)
        fetched?.end({ status: fetched.status, error })
      }),
    ),
    tap<{ request: ClientRequest }>('http.client.request.start', ({ request }) => {
      const host = String(request.getHeader('host') ?? request.host)
      const end = current()?.begin('http', `${request.method} ${request.protocol}//${host}${request.path}`)
      if (!end) return
      // A `response` or `error` listener would change what Node does when the app has none.
      const response = (): IncomingMessage | null | undefined =>
        (request as { res?: IncomingMessage | null }).res
      const finish = (error?: unknown): void => end({ status: response()?.statusCode, error })
      request.once(errorMonitor, finish).once('close', () => finish())
      responses.set(request, finish)
    }),
    tap<{ request: ClientRequest; response: IncomingMessage }>(
      'http.client.response.finish',
      ({ request, response }) => {
        const finish = responses.get(request)
        if (finish) response.prependOnceListener('end', () => finish())
      },
    ),
    ...CONSOLE_METHODS.map((level) =>
      patchMethod(console, level, (original) => (...args: unknown[]) => {
        noteLine(level, args)
        original.apply(console, args)
      }),
    ),
  )
}
