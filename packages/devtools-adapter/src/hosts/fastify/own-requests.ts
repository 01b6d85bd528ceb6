import type { Server } from 'node:net'
import type { HostContext } from '../../contracts/host'
import { disposeAll, type Dispose } from '../../util/dispose'
import { bySymbol } from '../../util/values'
import { interceptRequests } from '../node-http'
import { hooksOf, type Fastify } from './shapes'

/**
 * Fastify logs a request before any hook runs. If the app has a logger, Kickscope's own requests are therefore
 * taken from its servers, or an open Logs tab would fill the log and then load it again.
 */
export function serveAheadOfLogger(app: Fastify, serve: HostContext['serve']): Dispose {
  if (app.log.level === undefined) return () => {}
  const undo = [interceptRequests(app.server, serve)]
  let isActive = true
  // For `localhost`, Fastify opens a second server on the other IP version.
  hooksOf(app)?.onListen?.push((done?: () => void) => {
    const others = isActive ? (bySymbol(app, 'fastify.serverBindings') as Server[] | undefined) : undefined
    for (const server of others ?? []) undo.push(interceptRequests(server, serve))
    done?.()
  })
  return () => {
    isActive = false
    disposeAll(...undo)()
  }
}
