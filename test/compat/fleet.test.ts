import { once } from 'node:events'
import { Redis } from 'ioredis'
import { describe, expect, onTestFinished, test } from 'vitest'
import * as kickscope from '../../packages/devtools-adapter/src'
import { startApp } from '../support/helpers'
import { redisServer, startRedis } from '../support/redis'
import { breakingChanges, FULL_RELEASES, recorded, RELEASES } from './compare.mjs'
import { readJobs } from './jobs.mjs'
import { dumpKeys, restoreKeys } from './redis-keys.mjs'
import { noteShape, readServed } from './endpoints.mjs'

async function connect() {
  const { connection } = await startRedis()
  const client = new Redis(connection).on('error', () => {})
  onTestFinished(() => client.disconnect())
  await once(client, 'ready')
  return { client, connection, fleet: kickscope.redisFleet(client, { name: 'shop' }) }
}

/** Returns the shape of the keys, without member ids and bin numbers, which differ between runs. */
function shapeOf(keys) {
  const found = {}
  for (const [key, { type, value }] of Object.entries(keys)) {
    const name = key.replace(/[\da-f]{18}$/, '<member>')
    found[name] = [type]
    if (name.includes(':report:')) noteShape(found, `${name} JSON`, JSON.parse(value))
    if (/(\}|:operations:v1)$/.test(name)) noteShape(found, `${name} fields`, value)
    if (!name.includes(':tallies:')) continue
    for (const counts of Object.values(value).filter(Boolean))
      noteShape(found, `${name} JSON`, JSON.parse(counts.replace(/"-?\d+":/g, '"n":')))
  }
  return found
}

describe.skipIf(!redisServer).each(RELEASES)('a fleet, compared with release %s,', (release) => {
  test('serves every field, frame and metric with its type', async () => {
    const { fleet } = await connect()
    expect(
      breakingChanges(recorded(release, 'served-by-fleet'), await readServed(kickscope, release, { fleet })),
    ).toEqual([])
  })

  test("continues from the release's keys, which hold a stopped and a running instance", async () => {
    const { client, fleet } = await connect()
    const keys = recorded(release, 'redis')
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

  test('writes everything that the release reads during a rolling deploy', async () => {
    const { client, fleet } = await connect()
    for (const shutsDown of [true, false]) {
      const app = await startApp({ fleet })
      await app.request('/status/200')
      await app.devtools.operation('job', 'mail', async () => {})
      await app.debug('/metrics')
      await app.debug('/operations')
      if (shutsDown) app.devtools.shutdown()
    }
    await expect
      .poll(async () => breakingChanges(shapeOf(recorded(release, 'redis')), shapeOf(await dumpKeys(client))))
      .toEqual([])
  })
})

describe.skipIf(!redisServer).each(FULL_RELEASES)('release %s', (release) => {
  test("its operations' counts are added to those of a new instance", async () => {
    const { client, fleet } = await connect()
    await restoreKeys(client, recorded(release, 'redis'))
    const app = await startApp({ fleet })
    await app.devtools.operation('job', 'mail', async () => {})
    await expect
      .poll(() => app.debug('/operations'))
      .toMatchObject({
        fleet: { merged: true },
        operations: [{ kind: 'job', name: 'mail', count: 6, errors: 1 }],
      })
  })

  test("every field of a queue's jobs is still served", async () => {
    const { connection } = await connect()
    expect(breakingChanges(recorded(release, 'jobs'), await readJobs(kickscope, connection))).toEqual([])
  })
})
