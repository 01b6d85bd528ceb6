import { CACHE } from '../core/kinds/cache'
import { timelineOf } from '../core/spans'
import type { Tracer } from '../core/tracer'
import { callSite } from '../reflection/call-site'
import { disposeAll } from '../util/dispose'
import { memoByObject } from '../util/lazy'
import { clock } from '../util/timers'
import { hasMethods } from '../util/values'
import type { Class, Instrumentation, Library } from './instrumentation'
import { startCommand, type CommandOrigin } from './redis-commands'
import { around, captureContext, classOf, watchCall, type Method } from './wrap'

interface Client {
  isOpen: boolean
  isReady: boolean
  options?: { disableOfflineQueue?: boolean }
}

// Version 1 of this package is the client of node-redis 4.
const CLIENT: Pick<Instrumentation, 'name' | 'package' | 'majors'> = {
  name: 'node-redis',
  package: '@redis/client',
  majors: [1, 6],
}

/** This holds what a pool knows of the command that it is about to run. */
const checkoutOf = memoByObject((_tracer: Tracer): { origin?: CommandOrigin } => ({}))

function watchReply(tracer: Tracer, connection: object, command: unknown, reply: () => unknown): unknown {
  const checkout = checkoutOf(tracer)
  const open = tracer.safely(startCommand)(tracer, connection, command as unknown[], checkout.origin)
  if (checkout.origin) checkout.origin.waitMs = undefined
  return open ? watchCall(tracer, [], reply, open.onOutcome) : reply()
}

/** A client connects only when it is asked to. One of an early release does not give its queue away. */
const createClient = (module: Library): { _getQueue?(): object } | undefined =>
  hasMethods(module, 'createClient', 'createCluster') ? (module.createClient!() as object) : undefined

const queue: Instrumentation = {
  ...CLIENT,
  file: /^dist\/lib\/client\/commands-queue\.js$/,
  pick(module) {
    const Queue = classOf(createClient(module)?._getQueue?.(), 'addCommand')
    return Queue && { default: Queue }
  },
  patch({ default: Queue }: { default?: Class }, tracer) {
    if (!Queue) return undefined
    const watchCommands = around<object>(tracer, Queue.prototype, 'addCommand', (self, args, call) =>
      watchReply(tracer, self, args[0], () => call(args)),
    )
    if (!hasMethods(Queue.prototype, 'addBatch')) return watchCommands
    // Later releases queue a transaction or a pipeline as a whole, and return a promise for each command.
    const watchBatches = around<object>(tracer, Queue.prototype, 'addBatch', (self, args, call) => {
      const commands = args[0] as { args?: unknown }[]
      const replies = call(args)
      if (!Array.isArray(replies)) return replies
      return replies.map((reply: unknown, at) => watchReply(tracer, self, commands[at]?.args, () => reply))
    })
    return disposeAll(watchCommands, watchBatches)
  },
}

/** A client that is closed, or offline with no queue, rejects a command before it reaches the queue. */
const client: Instrumentation = {
  ...CLIENT,
  file: /^dist\/lib\/client\/index\.js$/,
  pick(module) {
    const made = createClient(module)
    return made?._getQueue && { default: classOf(made, 'sendCommand') }
  },
  patch: ({ default: RedisClient }: { default?: Class }, tracer) =>
    RedisClient &&
    around<Client>(tracer, RedisClient.prototype, 'sendCommand', (self, args, call) =>
      !self.isOpen || (!self.isReady && self.options?.disableOfflineQueue)
        ? watchReply(tracer, self, args[0], () => call(args))
        : call(args),
    ),
}

/** A pool runs a waiting task in the context of whoever freed the client. It exists from node-redis 5. */
const pool: Instrumentation = {
  ...CLIENT,
  file: /^dist\/lib\/client\/pool\.js$/,
  pick: (module) =>
    createClient(module)?._getQueue && { RedisClientPool: classOf(module.createClientPool?.(), 'execute') },
  patch: ({ RedisClientPool }: { RedisClientPool?: Class }, tracer) =>
    RedisClientPool &&
    around(tracer, RedisClientPool.prototype, 'execute', (_pool, [task], call) => {
      const inContext = captureContext(tracer)
      const start = clock()
      const callers = timelineOf(tracer.current()) && (tracer.safely(callSite)() ?? [])
      // The wait is a span only while it lasts or if it fails.
      const wait = tracer.start(CACHE, { command: '(a client from the pool)', key: '' }, { callers })

      function runTask(given: unknown): unknown {
        tracer.discard(wait)
        checkoutOf(tracer).origin = { callers, waitMs: clock() - start }
        try {
          return inContext(() => (task as Method)(given))
        } finally {
          checkoutOf(tracer).origin = undefined
        }
      }
      return watchCall(
        tracer,
        [],
        () => call([runTask]),
        (error) => tracer.end(wait, { error }),
      )
    }),
}

export const NODE_REDIS = [queue, client, pool]
