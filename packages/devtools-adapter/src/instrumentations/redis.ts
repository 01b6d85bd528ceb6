import type { Recording } from '../contracts/tap'
import { callSite } from '../reflection/call-site'
import { isObject } from '../util/values'
import { around, watchCall, type Settle } from './calls'
import type { Library } from './libraries'

type Exports = { default?: { prototype: object } }

/** Their first argument is no key. */
const KEYLESS = /^(AUTH|HELLO|EVAL|FCALL|SCRIPT|FUNCTION|CONFIG|ACL|MIGRATE|ECHO|PING)/
const READS = /^(GET|GETEX|GETDEL|MGET|HGET|HMGET|HGETALL|JSON\.GET)$/
/** What follows such a prefix is the secret itself. */
const SECRET_KEY = /^(.*?(?:sess|token|secret|auth|password|otp|nonce|api.?key)[a-z]*[:_./-]).+/is

function isHit(command: string, reply: unknown): boolean {
  if (command === 'HGETALL')
    return reply instanceof Map ? reply.size > 0 : isObject(reply) && Object.keys(reply).length > 0
  return (Array.isArray(reply) ? reply : [reply]).every((value) => value !== null && value !== undefined)
}

/** Values are never kept. Kickscope's own commands run under no request, and so are not either. */
function begin({ current }: Recording, name: unknown, key: unknown): Settle | undefined {
  const trace = current()
  if (!trace || trace.ended) return undefined
  const command = String(name).toUpperCase()
  const shown =
    key === undefined || KEYLESS.test(command)
      ? ''
      : String(key).slice(0, 200).replace(SECRET_KEY, '$1[REDACTED]')
  const end = trace.begin('cache', `${command} ${shown}`.trim(), undefined, callSite())
  return (error, reply) =>
    end({ error, hit: !error && READS.test(command) ? isHit(command, reply) : undefined })
}

interface Command {
  name: string
  args: unknown[]
  resolve(reply: unknown): unknown
  reject(error: unknown): unknown
}

/** Holds for ioredis 5 and 6. */
const ioredis: Library = {
  name: 'ioredis',
  file: /ioredis\/built\/Redis\.js/,
  patch(exports: Exports, recording) {
    // One that has waited for the connection is sent again.
    const seen = new WeakSet<Command>()
    const watch = recording.safely((command: Command) => {
      if (seen.has(command)) return
      seen.add(command)
      const given = begin(recording, command.name, command.args[0])
      if (!given) return
      const [{ resolve, reject }, settle] = [command, recording.safely(given)]
      command.resolve = (reply) => (settle(undefined, reply), resolve.call(command, reply))
      command.reject = (error) => (settle(error), reject.call(command, error))
    })
    return (
      exports.default &&
      around(
        exports.default.prototype,
        'sendCommand',
        (_client, args, call) => (watch(args[0] as Command), call(args)),
      )
    )
  },
}

/** Holds for node-redis 4 to 6. */
const nodeRedis: Library = {
  name: 'node-redis',
  file: /@redis\/client\/dist\/lib\/client\/commands-queue\.js/,
  patch(exports: Exports, recording) {
    const watch = recording.safely(([name, key]: unknown[]) => begin(recording, name, key))
    return (
      exports.default &&
      around(exports.default.prototype, 'addCommand', (_queue, args, call) => {
        const settle = watch(args[0] as unknown[])
        return settle ? watchCall(recording, args, call, settle) : call(args)
      })
    )
  },
}

export const REDIS = [ioredis, nodeRedis]
