import type { Source, WsStats } from '@kickscope/kit/protocol'
import { MAX_ROOMS } from '../../contracts/source'
import { disposeAll, type Dispose } from '../../util/dispose'
import { patchMethod } from '../../util/patch'
import { hasMethods } from '../../util/values'
import { wrongArgument } from '../wrong-argument'
import { createConnections, watchEmits, type Emit } from './counters'
import { disableSilentlyOnError } from '../../util/disable-on-error'
import type { Tracer } from '../../core/tracer'
import { watchEvents, type EventSocket } from './events'

// These shapes hold for Socket.IO 4.5 and later.
type AnyHook = 'prependAny' | 'offAny' | 'prependAnyOutgoing' | 'offAnyOutgoing'

/** A client is one transport, which its sockets in several namespaces share. */
interface Client {
  conn: { transport: { writable: boolean } }
  writeToEngine(packets: unknown, options?: { volatile?: boolean }): void
}

interface Socket extends EventSocket, Record<AnyHook, (listener: () => void) => void> {
  client: Client
  emitReserved: Emit
  eventNames(): unknown[]
}

interface Namespace {
  emitReserved: Emit
  name: string
  sockets: Map<string, Socket>
  adapter: { rooms: Map<string, Set<string>> }
}

interface Server {
  _nsps: Map<string, Namespace>
}

const RESERVED_EVENTS = new Set<unknown>(['error', 'disconnect', 'disconnecting'])
/** The sockets of one namespace mostly have the same handlers, so a sample is enough. */
const SAMPLED_SOCKETS = 20

export const isSocketIoServer = (value: unknown): boolean => hasMethods(value, 'of', 'attach', 'serveClient')

const handlerCount = (socket: Socket): number =>
  socket.eventNames().filter((name) => typeof name === 'string' && !RESERVED_EVENTS.has(name)).length

export function socketIoSource(io: object): Source {
  if (!isSocketIoServer(io)) throw wrongArgument('socketIoSource', 'a Socket.IO Server', io)
  const server = io as Server
  const connections = createConnections<Socket, undefined>()
  const { counts } = connections
  const onReceived = (): void => {
    counts.messagesReceived++
  }
  const clients = new Map<Client, { sockets: number; unpatch: Dispose }>()
  /** This is the client that the most recently counted event is about to be written to. */
  let sendingTo: Client | undefined
  // The map is weak, since dynamic namespaces come and go.
  const mostHandlers = new WeakMap<Namespace, number>()
  let disableOnError = disableSilentlyOnError()
  let tracer: Tracer | undefined
  const unlisten = new WeakMap<Namespace, Dispose>()

  function noteHandlers(namespace: Namespace, socket: Socket): void {
    mostHandlers.set(namespace, Math.max(mostHandlers.get(namespace) ?? 0, handlerCount(socket)))
  }

  /**
   * A volatile event triggers the outgoing hook like any other, and is then dropped if the transport is busy.
   */
  function discountDropped(client: Client): Dispose {
    const hooked = clients.get(client) ?? {
      sockets: 0,
      unpatch: patchMethod(client, 'writeToEngine', (write) => (packets, options) => {
        if (sendingTo === client && options?.volatile && !client.conn.transport.writable)
          counts.messagesSent--
        sendingTo = undefined
        return write.call(client, packets, options)
      }),
    }
    hooked.sockets++
    clients.set(client, hooked)
    return () => {
      sendingTo = undefined
      if (--hooked.sockets > 0) return
      hooked.unpatch()
      clients.delete(client)
    }
  }

  function watchSocket(namespace: Namespace, socket: Socket): void {
    const onSent = (): void => {
      counts.messagesSent++
      sendingTo = socket.client
    }
    socket.prependAny(onReceived)
    // A broadcast calls this too, once per recipient.
    socket.prependAnyOutgoing(onSent)
    const stopWatching = watchEmits(
      socket,
      'emitReserved',
      disableOnError((event) => {
        if (event === 'error') counts.errors++
        else if (event === 'disconnect') connections.remove(socket)
      }),
    )
    const unwatch =
      tracer?.watchOnce(socket, () => watchEvents(socket, tracer!, disableOnError)) ?? (() => {})
    connections.add(socket, undefined, stopWatching, unwatch, discountDropped(socket.client), () => {
      noteHandlers(namespace, socket)
      socket.offAny(onReceived)
      socket.offAnyOutgoing(onSent)
    })
  }

  function watchNamespace(namespace: Namespace): void {
    for (const socket of namespace.sockets.values()) watchSocket(namespace, socket)
    const stopWatching = watchEmits(
      namespace,
      'emitReserved',
      disableOnError((event, subject) => {
        if (event === 'connect') watchSocket(namespace, subject as Socket)
        // Only the main namespace emits this.
        else if (event === 'new_namespace') watchNamespace(subject as Namespace)
      }),
    )
    unlisten.set(namespace, stopWatching)
  }

  function roomsOf({ adapter }: Namespace): string[] {
    const names: string[] = []
    // Each socket has a room named after its id, which is skipped. One room over the limit shows that there
    // are more.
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
    ...connections.toSource('socket.io', io, describe),
    observe(given = disableSilentlyOnError(), givenTracer?: Tracer) {
      disableOnError = given
      tracer = givenTracer
      // `timeout` was added in 4.5, together with the hook for outgoing events.
      if (!server._nsps || !hasMethods(server, 'timeout')) throw new Error('unsupported version of Socket.IO')
      server._nsps.forEach(watchNamespace)
      return disposeAll(
        () => server._nsps.forEach((namespace) => unlisten.get(namespace)?.()),
        connections.releaseAll,
      )
    },
  }
}
