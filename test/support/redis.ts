import { onTestFinished } from 'vitest'
import { spawnRedis } from './redis-process.mjs'

export { redisServer } from './redis-process.mjs'

/** Starts a real Redis, which runs until the test ends. */
export async function startRedis(port = undefined) {
  const redis = await spawnRedis(port)
  onTestFinished(redis.stop)
  return redis
}
