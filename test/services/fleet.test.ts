import { readFileSync } from 'node:fs'
import { once } from 'node:events'
import { Redis } from 'ioredis'
import { createClient } from 'redis'
import { createClient as createClient4 } from 'redis4'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { DevToolsAdapter, redisFleet } from '../../packages/devtools-adapter/src'
import { startApp } from '../support/helpers'
import { expectValidMetrics, promtool, seriesOf } from '../support/promtool'
import { redisServer, startRedis } from '../support/redis'

const KEY = 'kickscope:v1:{kickscope}'

async function ioredis(connection, options = {}) {
  const client = new Redis({ ...connection, ...options }).on('error', () => {})
  onTestFinished(() => client.disconnect())
  await once(client, 'ready')
  return client
}

const nodeRedis = (create) => async (socket) => {
  const client = create({ socket }).on('error', () => {})
  onTestFinished(() => (client.destroy ? client.destroy() : client.disconnect()))
  await client.connect()
  return client
}

const CLIENTS = {
  ioredis,
  'ioredis with a key prefix': (connection) => ioredis(connection, { keyPrefix: 'app:' }),
  'node-redis 6': nodeRedis(createClient),
  'node-redis 4': nodeRedis(createClient4),
  'node-redis 4 in legacyMode': nodeRedis((options) => createClient4({ ...options, legacyMode: true })),
}

async function startFleet(connect = ioredis) {
  const redis = await startRedis()
  async function join(options = {}, fleetOptions = undefined) {
    const client = await connect(redis.connection)
    const app = await startApp({ fleet: redisFleet(client, fleetOptions), ...options })
    const total = async () => (await app.debug('/metrics')).requests
    /** The final read makes the instance publish, so the others see these requests at once. */
    async function send(...codes) {
      for (const code of codes) await app.request(`/status/${code}`)
      await total()
    }
    return { ...app, client, total, send }
  }
  return { redis, join, admin: await ioredis(redis.connection) }
}

describe.skipIf(!redisServer)('on a real Redis,', () => {
  test.each(Object.entries(CLIENTS))(
    'with %s, any instance answers for the fleet, and /health for itself alone',
    async (_name, connect) => {
      const { join } = await startFleet(connect)
      const first = await join()
      const second = await join()
      await first.send(200, 404)
      await second.request('/status/500')
      for (const app of [first, second]) {
        await expect
          .poll(() => app.debug('/metrics'))
          .toMatchObject({
            requests: 3,
            serverErrors: 1,
            clientErrors: 1,
            errorRate: 1 / 3,
            fleet: { merged: true, instances: 2 },
            routeLatency: { 'GET /status/:code': { count: 3, serverErrors: 1, clientErrors: 1 } },
          })
      }
      expect(await first.debug('/health')).toMatchObject({ status: 'healthy', errorRate: 0 })
      expect(await second.debug('/health')).toMatchObject({ status: 'degraded', errorRate: 1 })
      expect(first.devtools.requestCount.value).toBe(2)
    },
  )

  test('percentiles come from merged sketches, not from an average', async () => {
    const { join } = await startFleet()
    const fast = await join()
    const slow = await join()
    fast.app.get('/work', (_req, res) => res.end())
    slow.app.get('/work', (_req, res) => setTimeout(() => res.end(), 150))
    for (let sent = 0; sent < 9; sent++) await fast.request('/work')
    await slow.request('/work')
    await slow.total()
    const own = [fast, slow].map(({ devtools }) => devtools.routeLatency.value['GET /work'])
    const merged = (await fast.debug('/metrics')).routeLatency['GET /work']
    expect(merged).toMatchObject({ count: 10, p50: own[0].p50, p99: Math.max(own[0].maxMs, own[1].maxMs) })
  })

  test("/instances and /prometheus have each one's health and process stats", async () => {
    const { join } = await startFleet()
    const down = { name: 'db', onHealthCheck: () => ({ status: 'down', message: 'no route' }) }
    const first = await join()
    const second = await join({ adapters: [down] })
    await second.send(200)
    const { instance: id } = await second.debug('/meta')
    const listed = async () => (await first.debug('/instances')).instances.find((one) => one.id === id)
    await expect.poll(listed).toMatchObject({
      pid: process.pid,
      requests: 1,
      health: { status: 'degraded', reasons: ['db is down: no route'] },
      memory: { heapUsed: expect.any(Number) },
      eventLoop: { p99: expect.any(Number) },
    })
    const { text } = await first.request('/_debug/prometheus')
    if (promtool) expectValidMetrics(text)
    const healthy = Object.entries(seriesOf(text)).filter(([name]) =>
      name.startsWith('kickscope_healthy{worker='),
    )
    expect(healthy.map(([, value]) => value).sort()).toEqual([0, 1])
    expect((await first.request('/_debug/prometheus?scope=instance')).text).not.toMatch(
      /status="200"|worker=/,
    )
  })

  test("a source is polled once per tick, although the stream's topics and the fleet all need its answers", async () => {
    const ws = { totalConnections: 0, activeConnections: 0, messagesReceived: 0, messagesSent: 0, errors: 0 }
    const hooks = {
      introspect: vi.fn(() => ({})),
      onHealthCheck: vi.fn(() => ({ status: 'up' })),
      registrations: vi.fn(() => []),
      wsStats: vi.fn(() => ws),
      queueStats: vi.fn(() => []),
    }
    const app = await (await startFleet()).join({ adapters: [{ name: 'spy', ...hooks }] })
    const stream = await app.stream()
    const ticks = () => stream.frames.filter(({ type }) => type === 'instances').length
    await expect.poll(ticks).toBe(1)
    Object.values(hooks).forEach((hook) => hook.mockClear())
    await expect.poll(ticks, { timeout: 20_000 }).toBe(7)
    expect(Object.values(hooks).map(({ mock }) => mock.calls.length)).toEqual([6, 6, 6, 6, 6])
  })

  test('fleets of different names stay apart, and every key expires', async () => {
    const { join, admin } = await startFleet()
    const staging = await join({}, { name: 'staging' })
    const production = await join()
    await staging.send(200)
    await production.send(200, 200)
    expect({ staging: await staging.total(), production: await production.total() }).toEqual({
      staging: 1,
      production: 2,
    })
    const keys = await admin.keys('*')
    expect(keys).toContain(KEY)
    for (const key of keys) expect(await admin.pttl(key), key).toBeGreaterThan(0)
  })

  test('instances that shut down send their last requests, and are folded into one record', async () => {
    const { join, admin } = await startFleet()
    const stays = await join()
    for (const code of [200, 500, 200]) {
      const leaves = await join()
      await leaves.request(`/status/${code}`)
      await expect.poll(() => leaves.devtools.requestCount.value).toBe(1)
      leaves.devtools.shutdown()
      await leaves.client.quit()
    }
    await expect.poll(() => admin.zcard(`${KEY}:members`)).toBe(1)
    expect(await admin.keys(`${KEY}:tallies:*`)).toHaveLength(2)
    expect(await (await join()).debug('/metrics')).toMatchObject({
      requests: 3,
      serverErrors: 1,
      latency: { count: 3 },
      fleet: { instances: 2 },
    })
    expect(await stays.total()).toBe(3)
  })

  test('an instance that was presumed dead is counted once when it returns', async () => {
    const { join, admin } = await startFleet()
    const away = await join()
    await away.send(200, 500)
    const [member] = await admin.zrange(`${KEY}:members`, 0, -1)
    away.client.disconnect()
    await once(away.client, 'end')
    await away.send(200)
    await admin.zadd(`${KEY}:members`, 1, member)
    const other = await join()
    await expect.poll(() => admin.zscore(`${KEY}:members`, member)).toBeNull()
    expect(await other.total()).toBe(2)
    await away.client.connect()
    await away.send(200)
    expect(await other.debug('/metrics')).toMatchObject({
      requests: 4,
      serverErrors: 1,
      latency: { count: 4 },
    })
  })

  test('all routes arrive when there are more than one command can hold', async () => {
    const { join } = await startFleet()
    const first = await join()
    const second = await join()
    for (let index = 0; index < 350; index++) first.app.get(`/r${index}`, (_req, res) => res.end())
    for (let index = 0; index < 350; index++) await first.request(`/r${index}`)
    await expect.poll(async () => Object.values(await second.counts())).toEqual(Array(350).fill(1))
  })

  test('while Redis hangs the app goes on, nothing piles up, and the stream says so and recovers', async () => {
    const { redis, join } = await startFleet()
    const first = await join()
    const second = await join()
    await first.send(200)
    await second.send(200, 200)
    const stream = await first.stream()
    const shown = () => [
      stream.last('metrics'),
      stream.last('latency')?.routeLatency['GET /status/:code'].count,
    ]
    await expect.poll(() => stream.frames[0]).toMatchObject({ type: 'metrics', requestCount: 3 })

    const commands = vi.spyOn(first.client, 'eval')
    redis.signal('SIGSTOP')
    const fallback = { merged: false, error: 'Redis cannot be used: no answer within 1 s' }
    for (let sent = 0; sent < 5; sent++) {
      expect((await first.request('/status/200')).status).toBe(200)
      expect(await first.debug('/metrics')).toMatchObject({ requests: sent + 2, fleet: fallback })
    }
    await expect.poll(shown).toMatchObject([{ requestCount: 6, fleet: fallback }, 6])
    expect(
      commands.mock.settledResults.filter(({ type }) => type === 'incomplete').length,
    ).toBeLessThanOrEqual(1)

    redis.signal('SIGCONT')
    await expect.poll(shown).toMatchObject([{ requestCount: 8, fleet: { merged: true } }, 8])
    expect(stream.last('instances').instances).toHaveLength(2)
  })

  test('after Redis has lost its data, totals are rebuilt as new Prometheus series', async () => {
    const { join, admin } = await startFleet()
    const first = await join()
    const second = await join()
    await first.send(200)
    await second.send(200, 200)
    const series = async () =>
      /^http_requests_total.*fleet=.*/m.exec((await first.request('/_debug/prometheus')).text)?.[0]
    const before = await series()
    await admin.flushall()
    expect((await first.debug('/metrics')).fleet.error).toContain('lost the totals')
    await expect.poll(series).toBeDefined()
    expect(await series()).toMatch(/ 3$/)
    expect(await series()).not.toBe(before)
  })

  test.each([
    ['the key itself', /\}$/, 6],
    ['the members', /:members$/, 6],
    ['their numbers', /:seqs$/, 6],
    ['the list of routes', /:changes$/, 6],
    ["the running instances' counts", /:tallies:[\da-f]+$/, 6],
    ['the retired counts', /:tallies:retired$/, 3],
  ])(
    'when Redis evicts %s, no counter decreases under the same fleet label',
    async (_name, pattern, total) => {
      const { join, admin } = await startFleet()
      const first = await join()
      const second = await join()
      const gone = await join()
      await gone.send(200, 200, 200)
      gone.devtools.shutdown()
      await first.send(200)
      await second.send(200, 200)
      await expect.poll(() => admin.zcard(`${KEY}:members`)).toBe(2)
      async function series(app) {
        const { text } = await app.request('/_debug/prometheus')
        return /^http_requests_total.*fleet="(\d+)"\} (\d+)$/m.exec(text)?.slice(1).map(Number)
      }
      const [label, before] = await series(first)
      expect(before).toBe(6)

      await admin.del((await admin.keys('*')).filter((key) => pattern.test(key)))
      const fresh = await join()
      const seen = []
      await expect
        .poll(async () => {
          seen.unshift(await series(fresh))
          return seen[0]?.[1]
        })
        .toBe(total)
      expect(seen.filter((each) => each?.[0] === label && each[1] < before)).toEqual([])
    },
  )

  test("the fleet label changes when Redis evicts a killed instance's counts", async () => {
    const { join, admin } = await startFleet()
    const killed = await join()
    await killed.send(200)
    killed.client.disconnect()
    const [own] = await admin.keys(`${KEY}:tallies:*`)
    const stays = await join()
    expect(await stays.total()).toBe(1)
    const before = await admin.hget(KEY, 'epoch')
    await admin.del(own)
    expect((await stays.debug('/metrics')).fleet.error).toContain('lost the totals')
    expect(await admin.hget(KEY, 'epoch')).not.toBe(before)
    await expect.poll(async () => (await stays.debug('/metrics')).fleet.merged).toBe(true)
  })

  test("the manual's ACL allows all that a fleet does", async () => {
    const manual = readFileSync(new URL('../../docs/production.md', import.meta.url), 'utf8')
    const rule = /^ACL SETUSER kickscope ([^]*?)```/m.exec(manual)[1].trim().split(/\s+/)
    const { redis, admin } = await startFleet()
    await admin.acl('SETUSER', 'kickscope', ...rule)
    async function join() {
      const client = await ioredis(redis.connection, {
        username: 'kickscope',
        password: 'password',
        enableReadyCheck: false,
      })
      return startApp({ fleet: redisFleet(client) })
    }
    const stays = await join()
    const leaves = await join()
    await leaves.request('/status/200')
    await leaves.debug('/metrics')
    leaves.devtools.shutdown()
    await expect.poll(() => admin.exists(`${KEY}:tallies:retired`)).toBe(1)
    await admin.del(`${KEY}:changes`)
    await expect.poll(() => stays.debug('/metrics')).toMatchObject({ requests: 1, fleet: { merged: true } })
  })

  test('an error from Redis and damaged data are both reported', async () => {
    const { join, admin } = await startFleet()
    const app = await join()
    await app.send(200)
    await admin.hset(
      `${KEY}:tallies:retired`,
      'GET /status/:code',
      '{"min":1,"max":1,"sum":1,"bins":{"1e9":1}}',
    )
    await app.send(200)
    expect(await app.debug('/metrics')).toMatchObject({
      requests: 2,
      fleet: { error: expect.stringContaining('1e9') },
    })
    await admin.acl('SETUSER', 'default', '-eval')
    expect((await app.debug('/metrics')).fleet.error).toContain('NOPERM')
  })

  test('a lazy client is not made to connect, and a disabled adapter sends nothing', async () => {
    const { redis, join, admin } = await startFleet()
    const lazy = new Redis({ ...redis.connection, lazyConnect: true })
    const app = await startApp({ fleet: redisFleet(lazy) })
    expect((await app.debug('/metrics')).fleet.error).toContain('not connected (wait)')
    expect(lazy.status).toBe('wait')
    const disabled = await join({ enabled: false })
    disabled.devtools.shutdown()
    await disabled.client.ping()
    expect(await admin.keys('*')).toEqual([])
  })
})

test('without a fleet, /instances lists only this instance, and /meta names the process manager', async () => {
  const app = await startApp()
  const meta = await app.debug('/meta')
  expect(meta).not.toHaveProperty('processManager')
  expect(await app.debug('/instances')).toEqual({
    self: meta.instance,
    instances: [expect.objectContaining({ id: meta.instance, host: meta.hostname, pid: process.pid })],
  })
  vi.stubEnv('pm_id', '0')
  expect(await app.debug('/meta')).not.toHaveProperty('processManager')
  vi.stubEnv('instances', '4')
  expect(await app.debug('/meta')).toMatchObject({ processManager: 'pm2' })
})

test('redisFleet names a wrong argument, but never prints a URL', () => {
  expect(() => redisFleet('redis://:hunter2@db')).toThrow(/node-redis client; got a string\.$/)
  expect(() => redisFleet(createClient().legacy())).toThrow("node-redis's legacy()")
  expect(() => redisFleet(Promise.resolve())).toThrow('Await it first')
  expect(() => redisFleet(createClient(), { prefix: 'a' })).toThrow('"name"')
  expect(() => redisFleet(createClient(), 'staging')).toThrow('"name"')
  expect(() => DevToolsAdapter({ fleet: 'redis://:hunter2@db' })).toThrow(
    /the result of redisFleet\(client\)\.$/,
  )
})
