import { once } from 'node:events'
import { Redis } from 'ioredis'
import { describe, expect, onTestFinished, test } from 'vitest'
import * as kickscope from '../../packages/devtools-adapter/src'
import { startApp } from '../support/helpers'
import { redisServer, startRedis } from '../support/redis'
import { brokenPromises, released } from './compare'
import { dumpKeys, restoreKeys } from './redis-keys.mjs'
import { noteShape, readServed } from './served.mjs'

async function connect() {
  const client = new Redis((await startRedis()).connection).on('error', () => {})
  onTestFinished(() => client.disconnect())
  await once(client, 'ready')
  return { client, fleet: kickscope.redisFleet(client, { name: 'shop' }) }
}

/** Without what differs from run to run: members' ids, and the numbers of bins. */
function shapeOf(keys) {
  const found = {}
  for (const [key, { type, value }] of Object.entries(keys)) {
    const name = key.replace(/[\da-f]{18}$/, '<member>')
    found[name] = [type]
    if (name.includes(':report:')) noteShape(found, `${name} JSON`, JSON.parse(value))
    if (name.endsWith('}')) noteShape(found, `${name} fields`, value)
    if (!name.includes(':tallies:')) continue
    for (const tally of Object.values(value).filter(Boolean))
      noteShape(found, `${name} JSON`, JSON.parse(tally.replace(/"-?\d+":/g, '"n":')))
  }
  return found
}

describe.skipIf(!redisServer)('a fleet', () => {
  test('serves every field, frame and metric with its type', async () => {
    const { fleet } = await connect()
    expect(brokenPromises(released('served-by-fleet'), await readServed(kickscope, { fleet }))).toEqual([])
  })

  test("goes on from the release's keys, with its stopped and its running instance", async () => {
    const { client, fleet } = await connect()
    const keys = released('redis')
    await restoreKeys(client, keys)
    const app = await startApp({ fleet })
    await app.request('/status/200')
    expect(await app.debug('/metrics')).toMatchObject({
      fleet: { merged: true, instances: 2 },
      routeLatency: { 'GET /status/:code': { count: 6, serverErrors: 1, clientErrors: 1 } },
      latency: { count: 6 },
    })
    expect((await app.debug('/instances')).instances).toContainEqual(
      expect.objectContaining({ host: 'web-1', requests: 2 }),
    )
    const { epoch } = keys['kickscope:v1:{shop}'].value
    expect((await app.request('/_debug/prometheus')).text).toContain(`fleet="${epoch}"`)
  })

  test('writes all that an instance of the release reads, as in a rolling deploy', async () => {
    const { client, fleet } = await connect()
    for (const leaves of [true, false]) {
      const app = await startApp({ fleet })
      await app.request('/status/200')
      await app.debug('/metrics')
      if (leaves) app.devtools.shutdown()
    }
    await expect
      .poll(async () => brokenPromises(shapeOf(released('redis')), shapeOf(await dumpKeys(client))))
      .toEqual([])
  })
})
