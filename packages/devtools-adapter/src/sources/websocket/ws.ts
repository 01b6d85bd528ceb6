import type { IncomingMessage } from 'node:http'
import type { Source, WsStats } from '@kickscope/kit/protocol'
import { pathnameOf } from '../../util/url'
import { disposeAll } from '../../util/dispose'
import { patchMethod } from '../../util/patch'
import { hasMethods } from '../../util/values'
import { wrongArgument } from '../wrong-argument'
import { createConnections, watchEmits, type Emit } from './counters'
import { disableSilentlyOnError } from '../../util/disable-on-error'
import { truncate } from '../../util/text'

// These shapes hold for ws 7 and 8.
interface Socket {
  emit: Emit
  listenerCount(event: string): number
  readyState: number
  send(...args: unknown[]): unknown
}

interface Server {
  options: { path?: string | null }
  /** NestJS's adapter sets this. */
  path?: string
  clients?: Set<Socket>
  handleUpgrade(
    req: IncomingMessage,
    socket: unknown,
    head: unknown,
    done: (socket: Socket, req: IncomingMessage) => void,
  ): void
}

const OPEN = 1
const MAX_PATH_LENGTH = 200

export const isWsServer = (value: unknown): boolean => hasMethods(value, 'handleUpgrade', 'shouldHandle')

export function wsSource(wss: object): Source {
  if (!isWsServer(wss)) throw wrongArgument('wsSource', 'a WebSocketServer', wss)
  const server = wss as Server
  const connections = createConnections<Socket, string>()
  const { counts } = connections
  const fixedPath = (): string | undefined => server.options.path ?? server.path

  function watch(socket: Socket, path: string): void {
    connections.add(
      socket,
      path,
      watchEmits(socket, 'emit', (event) => {
        if (event === 'message') counts.messagesReceived++
        else if (event === 'error') counts.errors++
        else if (event === 'close') connections.remove(socket)
      }),
      patchMethod(socket, 'send', (send) => (...args) => {
        const isFragment = (args[1] as { fin?: boolean } | undefined)?.fin === false
        const counted = socket.readyState === OPEN && !isFragment
        const result = send.apply(socket, args)
        if (counted) counts.messagesSent++
        return result
      }),
    )
  }

  function describe(): Pick<WsStats, 'namespaces' | 'rooms'> {
    const path = fixedPath()
    const namespaces = new Map<string, WsStats['namespaces'][string]>(
      path ? [[path, { connections: 0 }]] : [],
    )
    for (const [socket, { label }] of connections.open) {
      const { connections: count = 0, handlers = 0 } = namespaces.get(label) ?? {}
      namespaces.set(label, {
        connections: count + 1,
        handlers: Math.max(handlers, socket.listenerCount('message')),
      })
    }
    return { namespaces: Object.fromEntries(namespaces), rooms: {} }
  }

  return {
    ...connections.toSource('ws', wss, describe),
    observe(disableOnError = disableSilentlyOnError()) {
      const watchNew = disableOnError((socket: Socket, req: IncomingMessage) =>
        watch(socket, fixedPath() ?? truncate(pathnameOf(req.url ?? '/'), MAX_PATH_LENGTH)),
      )
      for (const socket of server.clients ?? []) watch(socket, fixedPath() ?? '<unknown path>')
      // With `noServer` the app need not emit `connection`, but every socket comes through here.
      const unpatch = patchMethod(
        server,
        'handleUpgrade',
        (original) => (req, raw, head, done) =>
          original.call(server, req, raw, head, (socket, request) => {
            watchNew(socket, req)
            done(socket, request)
          }),
      )
      return disposeAll(unpatch, connections.releaseAll)
    },
  }
}
