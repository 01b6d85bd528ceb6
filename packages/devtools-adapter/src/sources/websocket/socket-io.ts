import type { EventEmitter } from 'node:events'
import type { Source, WsStats } from '@kickscope/kit/protocol'
import { MAX_ROOMS } from '../../collectors/ws'
import { disposeAll, type Dispose } from '../../util/dispose'
import { hasMethods } from '../../util/values'
import { wrongArgument } from '../wrong-argument'
import { createConnections, listenFirst } from './counters'

// Holds for Socket.IO 4.5 and later.
type AnyHook = 'prependAny' | 'offAny' | 'prependAnyOutgoing' | 'offAnyOutgoing'
type Socket = EventEmitter & Record<AnyHook, (listener: () => void) => void>

interface Namespace extends EventEmitter {
  name: string
  sockets: Map<string, Socket>
  adapter: { rooms: Map<string, Set<string>> }
}

interface Server {
  _nsps: Map<string, Namespace>
  sockets: Namespace
}

const RESERVED_EVENTS = new Set<unknown>(['error', 'disconnect', 'disconnecting'])
/** Sockets of one namespace mostly have the same handlers, so a few stand for all. */
const SAMPLED_SOCKETS = 20

export const isSocketIoServer = (value: unknown): boolean => hasMethods(value, 'of', 'attach', 'serveClient')

const handlerCount = (socket: Socket): number =>
  socket.eventNames().filter((name) => typeof name === 'string' && !RESERVED_EVENTS.has(name)).length

/** Connections, events, namespaces and rooms of a Socket.IO server, in this process. */
export function socketIoSource(io: object): Source {
  if (!isSocketIoServer(io)) throw wrongArgument('socketIoSource', 'a Socket.IO Server', io)
  const server = io as Server
  const connections = createConnections<Socket, undefined>()
  const { counts } = connections
  const onReceived = (): void => void counts.messagesReceived++
  const onSent = (): void => void counts.messagesSent++
  // Weak, since dynamic namespaces come and go.
  const mostHandlers = new WeakMap<Namespace, number>()
  const unlisten = new WeakMap<Namespace, Dispose>()

  function noteHandlers(namespace: Namespace, socket: Socket): void {
    mostHandlers.set(namespace, Math.max(mostHandlers.get(namespace) ?? 0, handlerCount(socket)))
  }

  function watchNamespace(namespace: Namespace): void {
    const watch = (socket: Socket): void => {
      socket.prependAny(onReceived)
      // Called once per recipient of a broadcast too.
      socket.prependAnyOutgoing(onSent)
      // Not `errorMonitor`: Node raises that through `emit`, which here would send it to the client.
      const unlistenErrors = listenFirst(socket, 'error', () => counts.errors++)
      connections.add(socket, undefined, 'disconnect', unlistenErrors, () => {
        noteHandlers(namespace, socket)
        socket.offAny(onReceived)
        socket.offAnyOutgoing(onSent)
      })
    }
    namespace.sockets.forEach(watch)
    unlisten.set(namespace, listenFirst(namespace, 'connect', watch))
  }

  function roomsOf({ adapter }: Namespace): string[] {
    const names: string[] = []
    // Each socket is alone in a room named by its id. One more than the limit shows that there are more.
    for (const [name, members] of adapter.rooms)
      if (!members.has(name) && names.push(String(name)) > MAX_ROOMS) break
    return names
  }

  function describe(): Pick<WsStats, 'namespaces' | 'rooms'> {
    const stats: Pick<WsStats, 'namespaces' | 'rooms'> = { namespaces: {}, rooms: {} }
    for (const [name, namespace] of server._nsps) {
      let sampled = 0
      for (const socket of namespace.sockets.values()) {
        noteHandlers(namespace, socket)
        if (++sampled === SAMPLED_SOCKETS) break
      }
      stats.namespaces[name] = { connections: namespace.sockets.size, handlers: mostHandlers.get(namespace) }
      stats.rooms[name] = roomsOf(namespace)
    }
    return stats
  }

  return {
    ...connections.toSource('socket.io', describe),
    observe() {
      // `timeout` came in 4.5, with the hook for outgoing events.
      if (!server._nsps || !hasMethods(server, 'timeout')) throw new Error('unsupported version of Socket.IO')
      server._nsps.forEach(watchNamespace)
      return disposeAll(
        listenFirst(server.sockets, 'new_namespace', watchNamespace),
        () => server._nsps.forEach((namespace) => unlisten.get(namespace)?.()),
        connections.releaseAll,
      )
    },
  }
}
