// ioredis and node-redis report their commands through this file.
import { CACHE } from '../core/kinds/cache'
import { timelineOf } from '../core/spans'
import type { StartOptions, Tracer } from '../core/tracer'
import { clock } from '../util/timers'
import { fullMessageOf, isObject } from '../util/values'
import type { OnOutcome } from './wrap'

/** This says where a command came from, if it was queued before it is sent. */
export interface CommandOrigin extends Pick<StartOptions, 'parent' | 'callers'> {
  waitMs?: number
}

export interface OpenCommand {
  onOutcome: OnOutcome
  /** The time until now was spent waiting for the connection. */
  noteSent(): void
  discard(): void
}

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

/** Redis quotes the arguments of a command that it does not know. */
const withoutArguments = (error: unknown): string =>
  fullMessageOf(error).replace(/, with args beginning with.*/s, '')

export const isQueued = (reply: unknown): boolean =>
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
export function startCommand(
  tracer: Tracer,
  connection: object,
  [name, key]: unknown[],
  origin: CommandOrigin = {},
): OpenCommand | undefined {
  const { parent, callers, waitMs } = origin
  if (!timelineOf('parent' in origin ? parent : tracer.current())) return undefined
  const command = String(name).toUpperCase()
  const data = { command, key: key === undefined || KEYLESS.test(command) ? '' : String(key), waitMs }
  const span = tracer.run(parent, () => tracer.start(CACHE, data, { callers }))
  let offlineMs: number | undefined
  const end: OnOutcome = (error, reply) =>
    tracer.end(span, {
      error: error && withoutArguments(error),
      hit: error ? undefined : isHit(command, reply),
      waitMs: offlineMs,
    })

  return {
    onOutcome(error, reply) {
      const queued = transactions.get(connection)
      if (queued && isQueued(reply)) return queued.length < MAX_QUEUED ? queued.push(end) : end(undefined)
      if (command === 'MULTI' && !error) transactions.set(connection, [])
      else if (queued && (command === 'EXEC' || command === 'DISCARD')) {
        transactions.delete(connection)
        endTransaction(queued, error, reply)
      }
      return end(error, reply)
    },
    noteSent: () => (offlineMs = span && clock() - span.start),
    discard: () => tracer.discard(span),
  }
}
