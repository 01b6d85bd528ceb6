import { expect, onTestFinished, test } from 'vitest'
import { createClient } from '../../packages/devtools-kit/src'
import { clientFor } from '../support/helpers'
import { redisServer, startRedis } from '../support/redis'
import { findApps } from '../../packages/devtools-kit/src/disk/apps'
import { startCluster } from '../support/cluster-process.mjs'

async function start(env = {}) {
  const cluster = await startCluster(env)
  onTestFinished(cluster.stop)
  const client = clientFor({ address: () => cluster })

  /** Sends each request on its own connection, which the cluster assigns in turn. Returns the counts by pid. */
  async function send(count, status) {
    const served = {}
    for (let sent = 0; sent < count; sent++) {
      const response = await client.request(`/status/${status}`)
      expect(response.status).toBe(status)
      served[response.json.pid] = (served[response.json.pid] ?? 0) + 1
    }
    return served
  }

  /** Returns one answer from each of the four workers, by pid. */
  async function askEach(path) {
    const ids = new Set()
    while (ids.size < 4) ids.add((await client.debug('/meta')).instance)
    const answers = new Map()
    for (const pin of ids) {
      const worker = createClient({ baseUrl: `${cluster.origin}/_debug`, pin })
      answers.set((await worker.get('/meta')).pid, await worker.get(path))
    }
    expect(answers.size).toBe(4)
    return answers
  }

  const each = async (path, read) => [...(await askEach(path)).values()].map(read)
  return { ...client, cluster, send, askEach, each }
}

const four = (value) => Array(4).fill(value)
const patiently = { timeout: 20_000 }

test.skipIf(!redisServer)(
  'four workers answer with the exact total, through the loss of a worker and of Redis',
  { timeout: 120_000 },
  async () => {
    const redis = await startRedis()
    const { cluster, send, askEach, each, debug, request } = await start({ REDIS_PORT: String(redis.port) })
    const totals = () => each('/metrics', ({ requests, serverErrors }) => [requests, serverErrors])
    const listedPids = async () => (await debug('/instances')).instances.map(({ pid }) => pid)

    expect(Object.keys(await send(200, 200))).toHaveLength(4)
    await send(20, 500)
    await expect.poll(totals, patiently).toEqual(four([220, 20]))
    expect(await debug('/metrics')).toMatchObject({
      fleet: { merged: true, instances: 4 },
      routeLatency: { 'GET /status/:code': { count: 220, serverErrors: 20 } },
      latency: { count: 220 },
    })
    expect((await request('/_debug/prometheus')).text).toMatch(
      /^http_requests_total\{method="GET",route="\/status\/:code",status="200",fleet="\d+"\} 200$/m,
    )
    const { instances } = await debug('/instances')
    expect(instances.map(({ pid }) => pid)).toEqual(cluster.pids.toSorted((a, b) => a - b))
    expect(instances.reduce((sum, { requests }) => sum + requests, 0)).toBe(220)

    const [victim] = cluster.pids
    process.kill(victim, 'SIGKILL')
    await expect.poll(() => cluster.pids.length, patiently).toBe(5)
    await expect.poll(listedPids, patiently).toEqual(cluster.pids.slice(1).toSorted((a, b) => a - b))
    expect(await totals()).toEqual(four([220, 20]))
    await send(40, 200)
    await expect.poll(totals, patiently).toEqual(four([260, 20]))
    const own = Object.fromEntries(
      (await debug('/instances')).instances.map(({ pid, requests }) => [pid, requests]),
    )

    await redis.stop()
    for (const [pid, count] of Object.entries(await send(40, 200))) own[pid] += count
    for (const [pid, { requests, fleet }] of await askEach('/metrics')) {
      expect(fleet).toEqual({ merged: false, error: expect.stringContaining('Redis cannot be used') })
      expect(requests).toBe(own[pid])
    }
    expect(await each('/health', ({ status }) => status)).toEqual(four('healthy'))
    expect(await listedPids()).toHaveLength(1)
    const { text } = await request('/_debug/prometheus')
    expect(text).toContain('kickscope_fleet_up 0\n')
    expect(text).toMatch(/^http_requests_total\{.*,worker="[^"]+"\} \d+$/m)

    // The new Redis is empty, so what only the dead worker knew is gone.
    await startRedis(redis.port)
    const living = Object.values(own).reduce((sum, count) => sum + count)
    await expect
      .poll(() => each('/metrics', ({ requests, fleet }) => [requests, fleet]), patiently)
      .toEqual(four([living, { merged: true, instances: 4 }]))
  },
)

test('workers without a fleet say that they are one of several, and share a token', async () => {
  const { cluster, each, request } = await start()
  expect(await each('/meta', ({ processManager }) => processManager)).toEqual(four('cluster'))
  await expect.poll(() => cluster.output().match(/token=\w+/g)).toHaveLength(4)
  const [query, ...others] = cluster.output().match(/token=\w+/g)
  expect(others).toEqual([query, query, query])
  const { status, text } = await request(`/_debug/prometheus?${query}`, { headers: { host: 'app.example' } })
  expect(status).toBe(200)
  expect(text).toMatch(/^nodejs_heap_size_used_bytes\{worker="[^"]+"\} \d+$/m)
})

test('the editor finds a cluster as one app, whichever worker answers', async () => {
  const { cluster } = await start()
  await expect.poll(() => cluster.output().match(/Dashboard/g)).toHaveLength(4)
  for (let scan = 0; scan < 6; scan++)
    expect((await findApps()).map(({ url }) => url)).toEqual([`${cluster.origin}/_debug`])
})
