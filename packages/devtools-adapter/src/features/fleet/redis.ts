import { describeValue, hasMethods, isObject } from '../../util/values'
import type { Fleet } from '../../contracts/settings'

/** The symbol is global because an app may load both the ESM and the CommonJS build. */
const PARTS = Symbol.for('kickscope.fleet')

export interface RedisFleetOptions {
  /** Instances with the same name are counted together. Default: the `name` in the app's package.json. */
  name?: string
}

/** Wraps the user's Redis client, whichever library it is from. */
export interface Redis {
  /**
   * Throws unless the client is connected. Otherwise a command would wait in its queue, or make a lazy client
   * connect.
   */
  requireReady(): void
  /**
   * Runs a Lua script. Every key that it uses starts with `key`, and so is in the same Redis Cluster slot.
   */
  run(script: string, key: string, args: string[]): Promise<string[]>
}

// This shape holds for ioredis 5 and 6, and node-redis 4 to 6.
interface Client {
  status?: string
  isReady?: boolean
  isOpen?: boolean
  eval(...args: unknown[]): Promise<unknown>
  /** In node-redis 4's `legacyMode`, commands take callbacks, and the promise API is under `v4`. */
  options?: { legacyMode?: boolean }
  v4: Client
}

function wrap(client: Client, isIoredis: boolean): Redis {
  return {
    requireReady() {
      if (isIoredis ? client.status === 'ready' : (client.isReady ?? client.isOpen ?? true)) return
      throw new Error(`the client is not connected${isIoredis ? ` (${client.status})` : ''}`)
    },
    async run(script, key, args) {
      const reply = await (isIoredis
        ? client.eval(script, 1, key, ...args)
        : (client.options?.legacyMode ? client.v4 : client).eval(script, { keys: [key], arguments: args }))
      if (!Array.isArray(reply)) throw new Error(`a script gave ${describeValue(reply)}`)
      return reply.map(String)
    },
  }
}

/** Counts all instances of an app together, through the app's own ioredis or node-redis client. */
export function redisFleet(client: object, options: RedisFleetOptions = {}): Fleet {
  const isIoredis = hasMethods(client, 'eval', 'defineCommand')
  if (!isIoredis && !hasMethods(client, 'eval', 'evalSha')) {
    const hint = hasMethods(client, 'then') ? ' Await it first.' : ''
    // A string is not echoed, since it is probably a URL with a password.
    const got = typeof client === 'string' ? 'a string' : describeValue(client)
    throw new TypeError(`Kickscope: redisFleet() takes an ioredis or node-redis client; got ${got}.${hint}`)
  }
  if (!isIoredis && hasMethods(client, 'sendCommand', 'multi') && !('isOpen' in client)) {
    throw new TypeError(
      "Kickscope: redisFleet() cannot use the result of node-redis's legacy(). Pass the client itself.",
    )
  }
  const { name, ...unknown } = isObject(options) ? options : { options, name: undefined }
  if (Object.keys(unknown).length > 0 || (name !== undefined && (typeof name !== 'string' || !name))) {
    throw new TypeError(`Kickscope: the only option of redisFleet() is "name", a non-empty string.`)
  }
  return { kind: 'redis', [PARTS]: { redis: wrap(client as Client, isIoredis), name } } as Fleet
}

export const isFleet = (value: unknown): boolean => isObject(value) && PARTS in value

export const partsOf = (fleet: Fleet): { redis: Redis; name?: string } => Reflect.get(fleet, PARTS)
