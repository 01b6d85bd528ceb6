import { once } from 'node:events'
import { Redis } from 'ioredis'
import { describe, expect, onTestFinished, test } from 'vitest'
import { redisFleet } from '../../packages/devtools-adapter/src'
import { assemble } from '../../packages/devtools-adapter/src/setup/assemble'
import { resolveSettings } from '../../packages/devtools-adapter/src/options'
import { clock } from '../../packages/devtools-adapter/src/util/timers'
import { startApp } from '../support/helpers'
import { redisServer, startRedis } from '../support/redis'

const PATIENT = { timeout: 90_000, interval: 1000 }

async function startFleet() {
  const { connection } = await startRedis()
  const clients = [0, 1].map(() => new Redis(connection).on('error', () => {}))
  onTestFinished(() => clients.forEach((client) => client.disconnect()))
  await Promise.all(clients.map((client) => once(client, 'ready')))
  const { debug } = await startApp({ fleet: redisFleet(clients[0]) })

  /** Starts an instance that has served one request on each of these routes. */
  function join(...keys) {
    const { traffic, start } = assemble(
      resolveSettings({ fleet: redisFleet(clients[1]), runtime: { enabled: false }, logger: false }),
    )
    for (const key of keys) traffic.record(key, 200, 5, false, clock())
    onTestFinished(start())
  }
  async function read() {
    const { requests, fleet } = await debug('/metrics')
    return { requests, ...fleet }
  }
  return { join, read }
}

describe.skipIf(!redisServer)('at its limits,', { timeout: 200_000 }, () => {
  test('a fleet adds up 1,000 instances, and says so at one more', async () => {
    const { join, read } = await startFleet()
    for (let at = 1; at < 1000; at++) join('GET /')
    await expect.poll(read, PATIENT).toEqual({ requests: 999, merged: true, instances: 1000 })
    join('GET /')
    await expect.poll(read, PATIENT).toMatchObject({ merged: false, error: expect.stringMatching(/1,?000/) })
  })

  test('a fleet adds up 20,000 routes, and says so at one more', async () => {
    const { join, read } = await startFleet()
    for (const name of ['a', 'b']) join(...Array.from({ length: 10_000 }, (_each, at) => `GET /${name}${at}`))
    await expect.poll(read, PATIENT).toEqual({ requests: 20_000, merged: true, instances: 3 })
    join('GET /c')
    await expect.poll(read, PATIENT).toMatchObject({ merged: false, error: expect.stringMatching(/20,?000/) })
  })
})
