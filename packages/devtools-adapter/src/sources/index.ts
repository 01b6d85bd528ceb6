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

/** Lists the registrations of an awilix container, without ever building a provider. */
export function awilixSource(container: object): Source {
  return awilix.awilixSource(container)
}

/**
 * Reports the job counts of BullMQ or Bull queues, and the jobs that Workers run. Redis is queried only on
 * demand.
 */
export function bullmqSource(queues: readonly object[]): Source {
  return bullmq.bullmqSource(queues)
}

/** Counts each root field of a GraphQL schema as an operation, with all that is resolved below it. */
export function graphqlSource(schema: object, options?: GraphqlSourceOptions): Source {
  return graphql.graphqlSource(schema, options)
}

/** Lists the bindings of an Inversify container, without ever building a provider. */
export function inversifySource(container: object): Source {
  return inversify.inversifySource(container)
}

/** Counts each procedure of a tRPC router as an operation. */
export function trpcSource(router: object): Source {
  return trpc.trpcSource(router)
}

/** Lists the registrations of a tsyringe container, without ever building a provider. */
export function tsyringeSource(container: object): Source {
  return tsyringe.tsyringeSource(container)
}

/** Lists the services of TypeDI's global container, without ever building one. */
export function typediSource(container: object): Source {
  return typedi.typediSource(container)
}

/** Reports the connections, events, namespaces and rooms of a Socket.IO server, in this process. */
export function socketIoSource(io: object): Source {
  return socketIo.socketIoSource(io)
}

/**
 * Reports the connections and messages of a `ws` WebSocketServer. Each path that has a connection is a
 * namespace.
 */
export function wsSource(wss: object): Source {
  return ws.wsSource(wss)
}
