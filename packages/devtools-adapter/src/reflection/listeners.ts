import { subscribe, unsubscribe } from 'node:diagnostics_channel'
import { Server } from 'node:net'
import { closureVariables } from './closures'
import type { Dispose } from '../util/dispose'
import { isObject, textOf } from '../util/values'

const LISTEN_CHANNEL = 'tracing:net.server.listen:asyncEnd'

/**
 * Socket.IO and its engine each replace a server's listeners with a single one that holds them in a closure.
 */
function unwrapListener(listener: unknown): unknown[] {
  const name = /\b(listeners|evs)\[i\]/.exec(textOf(listener))?.[1]
  const inner = name && closureVariables(listener, name)[name]
  return Array.isArray(inner) ? inner.flatMap(unwrapListener) : [listener]
}

export const requestListeners = (server: Server): unknown[] =>
  server.listeners('request').flatMap(unwrapListener)

/** Calls back for each server of this process that is listening, or starts to. */
export function watchListening(onListening: (server: Server) => void): Dispose {
  let watching = true
  // The callback is deferred, because subscribers run inside `listen()`, and more set-up may follow `attach`.
  const report = (server: unknown): void => {
    Promise.resolve().then(() => {
      if (watching && server instanceof Server) onListening(server)
    })
  }
  const onMessage = (message: unknown): void => report(isObject(message) && message.server)

  subscribe(LISTEN_CHANNEL, onMessage)
  ;(process as { _getActiveHandles?(): unknown[] })._getActiveHandles?.().forEach(report)
  return () => {
    watching = false
    unsubscribe(LISTEN_CHANNEL, onMessage)
  }
}
