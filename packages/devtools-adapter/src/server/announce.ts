import { subscribe, unsubscribe } from 'node:diagnostics_channel'
import { Server } from 'node:net'
import { isLoopback } from '../access/locality'
import type { Core } from '../core'
import { closureVariables } from '../util/closures'
import type { Dispose } from '../util/dispose'
import { isObject } from '../util/values'

const LISTEN_CHANNEL = 'tracing:net.server.listen:asyncEnd'

export function dashboardLine(server: Server, { settings, token }: Core): string | undefined {
  const address = server.address()
  if (address === null) return undefined
  // A secret that the user chose stays out of the logs; the page asks for it.
  const query = settings.secret === undefined ? `?token=${token()}` : ''
  if (typeof address === 'string') return `Dashboard: ${settings.basePath}${query} on the socket ${address}`

  const everywhere = address.address === '::' || address.address === '0.0.0.0'
  const literal = address.family === 'IPv6' ? `[${address.address}]` : address.address
  const host =
    everywhere || (isLoopback(address.address) && address.family === 'IPv6') ? 'localhost' : literal
  const scheme = 'setSecureContext' in server ? 'https' : 'http'
  return `Dashboard: ${scheme}://${host}:${address.port}${settings.basePath}${query}`
}

/** A server's request listeners, with those that Socket.IO's engine moves into a closure of its own. */
export function requestListeners(server: Server): unknown[] {
  return server.listeners('request').flatMap((listener) => {
    if (!String(listener).includes('listeners')) return listener
    const { listeners } = closureVariables(listener, 'listeners')
    return Array.isArray(listeners) ? (listeners as unknown[]) : listener
  })
}

/** Calls back for each server of this process that is listening, or starts to. */
export function watchListening(onListening: (server: Server) => void): Dispose {
  let watching = true
  // Deferred, because a subscriber runs inside listen() and `attach` may be one line ahead of more set-up.
  const report = (server: unknown): void =>
    queueMicrotask(() => {
      if (watching && server instanceof Server) onListening(server)
    })
  const onMessage = (message: unknown): void => report(isObject(message) && message.server)

  subscribe(LISTEN_CHANNEL, onMessage)
  ;(process as { _getActiveHandles?(): unknown[] })._getActiveHandles?.().forEach(report)
  return () => {
    watching = false
    unsubscribe(LISTEN_CHANNEL, onMessage)
  }
}
