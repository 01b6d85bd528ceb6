// This file adds a header to the calls that the app makes to its own services, and to no others.
import { ClientRequest } from 'node:http'
import type { Tracer } from '../core/tracer'
import { disposeAll, type Dispose } from '../util/dispose'
import { isLoopbackHost, hostnameOf } from '../util/hosts'
import { onChannel } from './channel'
import { around } from './wrap'

interface UndiciRequest {
  method: string
  origin?: unknown
  path: string
  /** Names and values are in turn. undici 5 has one text instead. */
  headers: unknown[] | string
  addHeader(name: string, value: string): unknown
}

export interface OutgoingHeader {
  name: string
  /** These host names get the header, beside loopback. */
  hosts: readonly string[]
  /** Returns `undefined` for a call that is to have none. */
  value(): string | undefined
}

/** A call that has the header already keeps it. One that goes through a proxy gets none. */
export function addOutgoingHeader(tracer: Tracer, { name, hosts, value }: OutgoingHeader): Dispose {
  function valueFor(host: string, { method, path }: { method: string; path: string }): string | undefined {
    const hostname = hostnameOf(host)
    const isOwn = hostname !== undefined && (isLoopbackHost(hostname) || hosts.includes(hostname))
    return isOwn && method !== 'CONNECT' && path.startsWith('/') ? value() : undefined
  }

  const addToHttp = tracer.safely((call: ClientRequest) => {
    // The Host header may name a third party behind a local tunnel, so both must be the app's own.
    const sentTo = String(call.getHeader('host') ?? call.host)
    const text =
      !call.headersSent &&
      !call.hasHeader(name) &&
      valueFor(call.host.includes(':') ? `[${call.host}]` : call.host, call) &&
      valueFor(sentTo, call)
    if (text) call.setHeader(name, text)
  })

  const addToUndici = tracer.safely(({ request }: { request: UndiciRequest }) => {
    const { headers } = request
    const isThere =
      typeof headers === 'string'
        ? headers.toLowerCase().includes(`${name}:`)
        : headers.some((each, at) => at % 2 === 0 && String(each).toLowerCase() === name)
    const text = !isThere && valueFor(String(request.origin).replace(/^\w+:\/\/|\/$/g, ''), request)
    if (text) request.addHeader(name, text)
  })

  return disposeAll(
    around<ClientRequest>(tracer, ClientRequest.prototype, '_implicitHeader', (self, args, call) => {
      addToHttp(self)
      return call(args)
    }),
    onChannel('undici:request:create', addToUndici),
  )
}

/** A tracing SDK sends the header itself, perhaps after Kickscope has, and a call must not have two. */
const hasTracingSdk = (): boolean =>
  '_ddtrace' in globalThis ||
  Boolean(
    (Reflect.get(globalThis, Symbol.for('opentelemetry.js.api.1')) as { propagation?: unknown } | undefined)
      ?.propagation,
  )

export const sendTraceParent = (tracer: Tracer, hosts: readonly string[]): Dispose =>
  addOutgoingHeader(tracer, {
    name: 'traceparent',
    hosts,
    value: () => (hasTracingSdk() ? undefined : tracer.traceParent()),
  })
