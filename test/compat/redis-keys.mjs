// These functions copy a fleet's Redis keys to JSON and back.

export async function dumpKeys(redis) {
  const keys = {}
  for (const key of (await redis.keys('*')).sort()) {
    const type = await redis.type(key)
    const read = { string: 'get', hash: 'hgetall', zset: 'zrange' }[type]
    keys[key] = { type, value: await redis[read](key, ...(type === 'zset' ? [0, -1, 'WITHSCORES'] : [])) }
  }
  return keys
}

/** Each member's heartbeat is set to now, so that it still counts as running. */
export async function restoreKeys(redis, keys) {
  for (const [key, { type, value }] of Object.entries(keys)) {
    if (type === 'string') await redis.set(key, value)
    else if (type === 'hash') await redis.hset(key, value)
    else {
      for (let at = 0; at < value.length; at += 2)
        await redis.zadd(key, key.endsWith(':members') ? Date.now() : value[at + 1], value[at])
    }
  }
}
