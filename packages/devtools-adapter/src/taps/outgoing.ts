import { subscribe, unsubscribe } from 'node:diagnostics_channel'
import { errorMonitor } from 'node:events'
import type { ClientRequest, IncomingMessage } from 'node:http'
import type { EndEvent, Tap } from '../contracts/tap'
import { disposeAll, type Dispose } from '../util/dispose'

interface FetchRequest {
  method: string
  origin: unknown
  path: string
}

/** Calls of `fetch` and of `node:http`. */
export const outgoingTap: Tap = ({ current, safely }) => {
  const fetches = new WeakMap<FetchRequest, { end: EndEvent; status?: number }>()
  const responses = new WeakMap<ClientRequest, () => void>()

  function tap<Message>(channel: string, onMessage: (message: Message) => void): Dispose {
    const listener = safely(onMessage) as (message: unknown) => void
    subscribe(channel, listener)
    return () => unsubscribe(channel, listener)
  }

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
  )
}
