import type { IncomingMessage, ServerResponse } from 'node:http'
import type { Server } from 'node:net'
import { patchMethod } from '../util/patch'
import type { Dispose } from '../util/dispose'
import { onResponseClose, serverOf } from '../util/response'

/** Stops Kickscope's own responses, above all its streams, from blocking `server.close()`. */
export interface Servers {
  /** Destroys the response if its server is closed before it ends. */
  hold(req: IncomingMessage, res: ServerResponse): void
  isClosing(req: IncomingMessage): boolean
  /** Destroys every open response, which also restores each server's `close`. */
  release(): void
}

export function createServers(): Servers {
  // A server is in this map only while one of Kickscope's responses is open on it.
  const open = new Map<Server | undefined, { responses: Set<ServerResponse>; unpatch?: Dispose }>()
  const destroyResponses = (server: Server | undefined): void =>
    open.get(server)?.responses.forEach((res) => res.destroy())
  const seenListening = new WeakSet<Server>()

  return {
    hold(req, res) {
      const server = serverOf(req)
      if (server?.listening) seenListening.add(server)
      const entry = open.get(server) ?? {
        responses: new Set(),
        unpatch:
          server &&
          patchMethod(server, 'close', (close) => (callback) => {
            destroyResponses(server)
            return close.call(server, callback)
          }),
      }
      open.set(server, entry)
      entry.responses.add(res)
      onResponseClose(req, res, () => {
        if (!entry.responses.delete(res) || entry.responses.size > 0) return
        entry.unpatch?.()
        open.delete(server)
      })
    },

    // A server that is handed its sockets, as with sticky sessions, never listens, yet is not closing.
    isClosing(req) {
      const server = serverOf(req)
      return server !== undefined && !server.listening && seenListening.has(server)
    },

    release: () => [...open.keys()].forEach(destroyResponses),
  }
}
