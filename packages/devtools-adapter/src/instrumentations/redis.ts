import { CACHE } from '../core/kinds/cache'
import { timelineOf } from '../core/spans'
import type { Tracer } from '../core/tracer'
import { disposeAll } from '../util/dispose'
import { hasMethods, isObject } from '../util/values'
import type { Class, Instrumentation } from './instrumentation'
import { around, watchCall, type OnOutcome } from './wrap'

/** The first argument of these commands is no key, and may be a secret or a script. */
const KEYLESS = /^(AUTH|HELLO|EVAL|FCALL|SCRIPT|FUNCTION|CONFIG|ACL|MIGRATE|ECHO|PING)/
const READS = /^(GET|GETEX|GETDEL|MGET|HGET|HMGET|HGETALL|JSON\.GET)$/
/** Further commands of one transaction end at once, with no hit or miss. */
const MAX_QUEUED = 1000

/** This holds, for each connection that is inside MULTI, the commands whose replies will come with EXEC. */
const transactions = new WeakMap<object, OnOutcome[]>()

function isHit(command: string, reply: unknown): boolean | undefined {
  if (!READS.test(command) || reply === undefined) return undefined
  if (command === 'HGETALL')
    return reply instanceof Map ? reply.size > 0 : isObject(reply) && Object.keys(reply).length > 0
  return (Array.isArray(reply) ? reply : [reply]).every((value) => value !== null && value !== undefined)
}

const isQueued = (reply: unknown): boolean =>
  (typeof reply === 'string' || Buffer.isBuffer(reply)) && reply.length === 6 && String(reply) === 'QUEUED'

/** A transaction that was aborted or discarded has no replies, and its commands never ran. */
function endTransaction(queued: OnOutcome[], error: unknown, replies: unknown): void {
  const hasReplies = Array.isArray(replies) && replies.length === queued.length
  queued.forEach((end, at) => {
    const reply: unknown = hasReplies ? replies[at] : undefined
    if (reply instanceof Error) end(reply)
    else end(error, reply)
  })
}

/** Kickscope's own commands run outside any activity, and so are not recorded. */
function startCommand(
  tracer: Tracer,
  connection: object,
  name: unknown,
  key: unknown,
): OnOutcome | undefined {
  if (!timelineOf(tracer.current())) return undefined
  const command = String(name).toUpperCase()
  const span = tracer.start(CACHE, {
    command,
    key: key === undefined || KEYLESS.test(command) ? '' : String(key),
  })
  const end: OnOutcome = (error, reply) =>
    tracer.end(span, { error, hit: error ? undefined : isHit(command, reply) })

  return (error, reply) => {
    const queued = transactions.get(connection)
    if (queued && isQueued(reply)) return queued.length < MAX_QUEUED ? queued.push(end) : end(undefined)
    if (command === 'MULTI' && !error) transactions.set(connection, [])
    else if (queued && (command === 'EXEC' || command === 'DISCARD')) {
      transactions.delete(connection)
      endTransaction(queued, error, reply)
    }
    return end(error, reply)
  }
}

interface IoredisCommand {
  name: string
  args: unknown[]
  resolve(reply: unknown): unknown
  reject(error: unknown): unknown
}

const ioredis: Instrumentation = {
  name: 'ioredis',
  package: 'ioredis',
  majors: [5, 6],
  file: /^built\/Redis\.js$/,
  patch({ default: Redis }: { default?: Class }, tracer) {
    // A command that has waited for the connection is sent a second time.
    const seen = new WeakSet<IoredisCommand>()
    const watch = tracer.safely((client: object, command: IoredisCommand) => {
      if (seen.has(command)) return
      seen.add(command)
      const onOutcome = startCommand(tracer, client, command.name, command.args[0])
      if (!onOutcome) return
      const { resolve, reject } = command
      const report = tracer.safely(onOutcome)
      command.resolve = (reply) => {
        report(undefined, reply)
        return resolve.call(command, reply)
      }
      command.reject = (error) => {
        report(error)
        return reject.call(command, error)
      }
    })
    return (
      Redis &&
      around<object>(tracer, Redis.prototype, 'sendCommand', (client, args, call) => {
        watch(client, args[0] as IoredisCommand)
        return call(args)
      })
    )
  },
}

const nodeRedis: Instrumentation = {
  name: 'node-redis',
  package: '@redis/client',
  // Version 1 of this package is the client of node-redis 4.
  majors: [1, 6],
  file: /^dist\/lib\/client\/commands-queue\.js$/,
  patch({ default: Queue }: { default?: Class }, tracer) {
    const start = tracer.safely((queue: object, [name, key]: unknown[]) =>
      startCommand(tracer, queue, name, key),
    )
    if (!Queue) return undefined

    function watchReply(queue: object, command: unknown, reply: () => unknown): unknown {
      const onOutcome = start(queue, command as unknown[])
      return onOutcome ? watchCall(tracer, [], reply, onOutcome) : reply()
    }

    const watchCommands = around<object>(tracer, Queue.prototype, 'addCommand', (queue, args, call) =>
      watchReply(queue, args[0], () => call(args)),
    )
    if (!hasMethods(Queue.prototype, 'addBatch')) return watchCommands
    // Later releases queue a transaction or a pipeline as a whole, and return a promise for each command.
    const watchBatches = around<object>(tracer, Queue.prototype, 'addBatch', (queue, args, call) => {
      const commands = args[0] as { args?: unknown }[]
      const replies = call(args)
      if (!Array.isArray(replies)) return replies
      return replies.map((reply: unknown, at) => watchReply(queue, commands[at]?.args, () => reply))
    })
    return disposeAll(watchCommands, watchBatches)
  },
}

export const REDIS = [ioredis, nodeRedis]
