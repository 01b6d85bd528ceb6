import type { IncomingMessage, ServerResponse } from 'node:http'
import type { Server } from 'node:net'
import { patchMethod } from '../util/patch'
import type { Dispose } from '../util/dispose'
import { onResponseClose, serverOf } from '../util/response'

/** Keeps our own responses, streams above all, from holding up `server.close()`. */
export interface Servers {
  /** Cuts this response off if its server closes first. */
  hold(req: IncomingMessage, res: ServerResponse): void
  isClosing(req: IncomingMessage): boolean
  /** Cuts off every response and restores every server. */
  release(): void
}

export function createServers(): Servers {
  // A server is here only while it has a response of ours open.
  const held = new Map<Server | undefined, { responses: Set<ServerResponse>; unpatch?: Dispose }>()
  const cutOff = (server: Server | undefined): void =>
    held.get(server)?.responses.forEach((res) => res.destroy())
  const seenListening = new WeakSet<Server>()

  return {
    hold(req, res) {
      const server = serverOf(req)
      if (server?.listening) seenListening.add(server)
      const entry = held.get(server) ?? {
        responses: new Set(),
        unpatch:
          server &&
          patchMethod(server, 'close', (close) => (callback) => {
            cutOff(server)
            return close.call(server, callback)
          }),
      }
      held.set(server, entry)
      entry.responses.add(res)
      onResponseClose(req, res, () => {
        if (!entry.responses.delete(res) || entry.responses.size > 0) return
        entry.unpatch?.()
        held.delete(server)
      })
    },

    // A server that is fed its sockets, as under sticky sessions, never listens at all.
    isClosing(req) {
      const server = serverOf(req)
      return server !== undefined && !server.listening && seenListening.has(server)
    },

    release: () => [...held.keys()].forEach(cutOff),
  }
}
