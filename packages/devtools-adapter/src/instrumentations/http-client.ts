import { errorMonitor } from 'node:events'
import { ClientRequest, type IncomingMessage } from 'node:http'
import type { Tap } from '../contracts/tap'
import { disposeAll } from '../util/dispose'
import { patchMethod } from '../util/patch'
import { onChannel } from './channel'
import { callName } from './destination'
import { clock } from '../util/timers'
import { callSite } from '../reflection/call-site'

type Call = ClientRequest & { res?: IncomingMessage | null }

/**
 * Node 20 announces a call only once it has a socket and its whole body is written. One of these is
 * called when it is made, whatever its agent.
 */
const FIRST_SIGNS = ['setHeader', '_storeHeader'] as const

/** Calls of `node:http` and `node:https`. */
export const httpClientTap: Tap = ({ current, safely }) => {
  /** Every call that has been met, with what ends its event if it has one. */
  const calls = new WeakMap<Call, (() => void) | undefined>()

  const meet = safely((call: Call) => {
    if (calls.has(call)) return
    calls.set(call, undefined)
    const [trace, began] = [current(), clock()]
    if (!trace) return
    const site = callSite()
    // Its constructor is still running, and may yet throw.
    void Promise.resolve().then(
      safely(() => {
        if (!call.path || (!call.headersSent && call.getHeaderNames().length === 0)) return
        const origin = `${call.protocol}//${String(call.getHeader('host') ?? call.host)}`
        const end = trace.begin('http', callName(call.method, origin, call.path), began, site)
        const finish = (error?: unknown): void =>
          end({
            status: call.res?.statusCode,
            requestHeaders: call.getHeaders(),
            responseHeaders: call.res?.headers,
            error,
          })
        // A `response` or `error` listener would change what Node does when the app has none.
        call.once(errorMonitor, safely(finish)).once('close', () => finish())
        calls.set(call, finish)
      }),
    )
  })

  const prototype = ClientRequest.prototype as unknown as Record<string, (...args: unknown[]) => unknown>
  return disposeAll(
    ...FIRST_SIGNS.map((name) =>
      patchMethod(
        prototype,
        name,
        (original) =>
          function (this: Call, ...args) {
            meet(this)
            return original.apply(this, args)
          },
      ),
    ),
    onChannel(
      'http.client.response.finish',
      safely(({ request, response }: { request: Call; response: IncomingMessage }) => {
        const finish = calls.get(request)
        if (finish) response.prependOnceListener('end', () => finish())
      }),
    ),
  )
}
