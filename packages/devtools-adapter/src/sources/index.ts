// These are the public sources. Each loads its code at the first call.
import type { Source } from '@kickscope/kit/protocol'
import type { GraphqlSourceOptions } from './graphql'
import * as awilix from './awilix'
import * as bullmq from './bullmq'
import * as graphql from './graphql'
import * as inversify from './inversify'
import * as trpc from './trpc'
import * as tsyringe from './tsyringe'
import * as typedi from './typedi'
import * as socketIo from './websocket/socket-io'
import * as ws from './websocket/ws'

/**
 * Lists the registrations of an awilix container, without ever building a provider.
 *
 * - Dependencies come from the text of a constructor or factory, in proxy and classic mode, and from the
 *   resolves that are seen. The scoped lifetime is shown as `request`.
 * - Resolves are counted and timed, in scopes too. A resolver object that is registered under several names
 *   has no such stats, and code that reads a resolver's `lifetime` counts as a resolve.
 * - A transient or scoped provider that was built before the source was added may not count as instantiated.
 */
export function awilixSource(container: object): Source {
  return awilix.awilixSource(container)
}

/**
 * Reports the job counts of BullMQ or Bull queues. The jobs that its Workers and Bull queues run are
 * operations.
 *
 * - It uses the queues' own connections, and only while they are up. Redis is asked once a second while a
 *   stream is open, and at most twice a second for `/queues` and `/prometheus`. A queue that gets no answer
 *   in 1.2 s has an `error` and no counts, which does not affect health.
 * - `waiting` includes prioritised jobs. BullMQ 6 leaves a paused queue's jobs there, and 5 moves them to
 *   `paused`.
 * - `workers` counts those of all processes, and is absent where Redis forbids `CLIENT LIST`.
 * - Each attempt of a job is one run. A job that is put back, as with `DelayedError`, has not failed.
 */
export function bullmqSource(queues: readonly object[]): Source {
  return bullmq.bullmqSource(queues)
}

/**
 * Counts each root field of a GraphQL schema as an operation, with all that is resolved below it.
 *
 * - A field's time lasts until its last nested resolver has ended, and a subscription's until its events
 *   end.
 * - A query that fails validation runs no field. An error of the executor itself, such as a null in a
 *   non-null field, is not seen.
 * - Fields without a resolver may be given one. So if you pass a `fieldResolver` to `execute`, pass it here
 *   too. Apollo's is found without that.
 */
export function graphqlSource(schema: object, options?: GraphqlSourceOptions): Source {
  return graphql.graphqlSource(schema, options)
}

/**
 * Lists the bindings of an Inversify container, without ever building a provider.
 *
 * - Dependencies come from decorator metadata, so a dynamic value has none. Resolves are not counted or
 *   timed.
 * - Constraints on a name, a tag or the dependent's identifier are followed, and any other counts as met.
 * - What a child container builds of its parent's bindings counts as instantiated.
 */
export function inversifySource(container: object): Source {
  return inversify.inversifySource(container)
}

/**
 * Counts each procedure of a tRPC router as an operation. One that returns a generator or an observable
 * lasts until that ends. A client that leaves is no failure.
 */
export function trpcSource(router: object): Source {
  return trpc.trpcSource(router)
}

/**
 * Lists the registrations of a tsyringe container, without ever building a provider.
 *
 * - Dependencies come from decorator metadata, and a factory's are known once it has run.
 * - Resolves are counted and timed, also in child containers that are created afterwards. A provider object
 *   that is registered under several tokens has no such stats.
 * - The container and resolution scopes are shown as `request`, and a caching factory as `transient`.
 */
export function tsyringeSource(container: object): Source {
  return tsyringe.tsyringeSource(container)
}

/**
 * Lists the services of TypeDI's global container, without ever building one.
 *
 * - Dependencies come from decorator metadata, and a factory's are known once it has run.
 * - A service that `Container.of(id)` has built counts as instantiated, and has no resolve stats.
 */
export function typediSource(container: object): Source {
  return typedi.typediSource(container)
}

/**
 * Reports the connections, events, namespaces and rooms of a Socket.IO server, 4.5 or later, in this
 * process.
 *
 * - A connection is a socket in one namespace, once it has passed the middleware.
 * - A message is an event, and a broadcast counts once for each recipient. Acknowledgements and dropped
 *   volatile events do not count.
 * - Each event that has a listener is an operation, so clients cannot invent names.
 * - `socket.offAny()` and `socket.offAnyOutgoing()` without an argument also remove Kickscope's listener.
 */
export function socketIoSource(io: object): Source {
  return socketIo.socketIoSource(io)
}

/**
 * Reports the connections, messages and errors of a `ws` WebSocketServer, in this process. Pings do not
 * count. The server's `path` is its namespace; without one, each path that has a connection is.
 */
export function wsSource(wss: object): Source {
  return ws.wsSource(wss)
}
