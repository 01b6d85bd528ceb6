// Every driver and HTTP client must pass this suite against its real server, whose own log is the truth.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import http from 'node:http'
import net from 'node:net'
import { join } from 'node:path'
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest'
import { root } from '../../scripts/run.mjs'
import { mariadbServer, postgresServer, startMariadb, startPostgres } from '../support/databases.mjs'
import { findMongodb, startMongodb } from '../support/mongodb.mjs'
import { freePort, redisServer, spawnRedis } from '../support/redis-process.mjs'
import { HAS_NODE_SQLITE, hasAddon } from './addons'
import { useBundles } from './bundles'

const HAS_NODE_22 = parseInt(process.versions.node) >= 22

async function listenWithLog(create) {
  let log = ''
  const server = create((text) => (log += text))
  await once(server.listen(0, '127.0.0.1'), 'listening')
  return { port: server.address().port, log: () => log, stop: () => server.close() && undefined }
}

const startLogSink = () =>
  listenWithLog((write) => net.createServer((socket) => socket.on('data', write).on('error', () => {})))

const startHttp = () =>
  listenWithLog((write) =>
    http.createServer((req, res) => {
      write(`${req.url}\n`)
      const way = req.url.split('/')[1]
      res.setHeader('x-way', way)
      if (way === 'cut')
        res.setHeader('content-length', 1000).write('part', () => setTimeout(() => res.destroy(), 30))
      else if (way === 'stalled') res.write('part')
      else if (way === 'slow') setTimeout(() => res.end(), 400)
      else res.end(way === 'large' ? Buffer.alloc(20e6) : 'ok')
    }),
  )

async function startMonitoredRedis() {
  const redis = await spawnRedis()
  let log = ''
  const monitor = net.connect(redis.port, '127.0.0.1').on('error', () => {})
  monitor.on('data', (text) => (log += text)).write('MONITOR\r\n')
  await once(monitor, 'data')
  return { ...redis, log: () => log }
}

const inEachWay = (client) => ['require', 'import', 'tsx'].map((loader) => [client, '.', loader])
const older = (client) => [client, 'versions/older', 'require']
const bundled = (client, ...ways) => ways.map((way) => [client, 'a bundle', way])
const newest = (client) => (HAS_NODE_22 ? [[client, 'versions/newest', 'import']] : [])

/** A library's diagnostics channels tell nothing of these calls. */
const UNPUBLISHED = {
  postgres: ['callbacks cursor', 'callbacks forEach', 'failures unbuilt'],
  mysql2: [
    'forms prepared',
    'callbacks events',
    'callbacks prepared',
    'failures prepare',
    'failures down',
    'failures exhausted',
  ],
  ioredis: ['forms automatic', 'forms connecting', 'failures down', 'failures offline'],
  redis: ['forms transaction', 'failures exhausted'],
}

const bundleFor = useBundles([
  'pg',
  'pg-cursor',
  'pg-query-stream',
  'postgres',
  'mysql2',
  'mysql2/promise',
  'mysql',
  'mongodb',
  'ioredis',
  'redis',
])

/** `isCall` picks the one line that a server logs for each call. */
const SERVERS = [
  {
    name: 'PostgreSQL',
    isThere: postgresServer,
    start: () => startPostgres({ logStatements: 'all' }),
    isCall: /LOG: +(statement|execute (?!fetch))/,
    clients: [
      ...inEachWay('pg'),
      older('pg'),
      ...inEachWay('postgres'),
      older('postgres'),
      ...bundled('pg', 'plugin', 'instrument'),
      ...bundled('postgres', 'plugin', 'instrument', 'channels'),
    ],
  },
  {
    name: 'MariaDB',
    isThere: mariadbServer,
    start: startMariadb,
    isCall: /\b(Query|Execute)\t/,
    clients: [
      ...inEachWay('mysql2'),
      older('mysql2'),
      ...bundled('mysql2', 'instrument', 'channels'),
      ...bundled('mysql2/promise', 'plugin', 'instrument'),
      ['mysql', '.', 'import'],
      ...bundled('mysql', 'instrument'),
    ],
  },
  {
    name: 'SQLite',
    isThere: true,
    start: startLogSink,
    clients: [
      ...(hasAddon('better-sqlite3') ? inEachWay('better-sqlite3') : []),
      ...newest('better-sqlite3'),
      ...(hasAddon('sqlite3') ? [['sqlite3', '.', 'import']] : []),
      ...(HAS_NODE_SQLITE ? [['node:sqlite', '.', 'import']] : []),
      ['libsql', '.', 'require'],
      ['libsql/promise', '.', 'import'],
      ['@libsql/client', '.', 'import'],
    ],
  },
  {
    name: 'MongoDB',
    isThere: findMongodb(),
    start: startMongodb,
    isCall: /"type":"update"|"type":"command"(?!.*"update":"users")/,
    clients: [...inEachWay('mongodb'), older('mongodb'), ...bundled('mongodb', 'instrument')],
  },
  {
    name: 'Redis',
    isThere: redisServer,
    start: startMonitoredRedis,
    clients: [
      ...inEachWay('ioredis'),
      older('ioredis'),
      ...inEachWay('redis'),
      ['redis4', '.', 'require'],
      ...bundled('ioredis', 'instrument', 'channels'),
      ...bundled('redis', 'instrument', 'channels'),
    ],
  },
  {
    name: 'an HTTP server',
    isThere: true,
    start: startHttp,
    clients: [
      ['node:http', '.', 'import'],
      ['fetch', '.', 'import'],
      ...inEachWay('undici'),
      ...newest('undici'),
    ],
  },
]

async function startApp(client, folder, loader, port) {
  const flags = loader === 'tsx' ? ['--import', 'tsx'] : []
  const from = folder === 'a bundle' ? await bundleFor(loader) : folder
  const args = [client, from, loader, String(port), String(await freePort())]
  const child = spawn(process.execPath, ['--no-warnings', ...flags, 'fixtures/contract-app.mjs', ...args], {
    cwd: join(root, 'test'),
    stdio: ['ignore', 'pipe', 'inherit'],
  })
  onTestFinished(() => child.kill('SIGKILL') && undefined)
  const origin = String(await Promise.race([once(child.stdout, 'data'), once(child, 'exit')])).trim()
  expect(origin, 'the app starts').toMatch(/^http/)
  child.stdout.resume()
  const json = async (path) => (await fetch(origin + path)).json()

  /** Makes one request with a tag of its own, and returns what Kickscope has recorded of it. */
  async function call(part, name) {
    const tag = `tag_${crypto
      .randomUUID()
      .replaceAll(/[\d-]/g, (digit) => 'ghijklmnop'[digit] ?? '')
      .slice(0, 12)}`
    const response = await fetch(`${origin}/${part}/${name}/${tag}`)
    const text = await response.text()
    expect(response.status, `${name}: ${text}`).toBe(200)
    const { timeline } = await json(
      `/_debug/requests/${response.headers.get('x-debug-link').split('id=')[1]}`,
    )
    const calls = timeline.filter(({ kind }) => ['query', 'cache', 'http', 'connection'].includes(kind))
    return {
      tag,
      timeline,
      calls,
      own: calls.filter((each) => each.name.includes(tag)),
      ...JSON.parse(text || '{}'),
    }
  }
  return { json, call, plan: await json('/plan') }
}

describe.each(SERVERS)('on $name,', ({ isThere, start, isCall = /./, clients }) => {
  let server
  beforeAll(async () => {
    server = isThere && (await start())
  }, 120_000)
  afterAll(() => server?.stop?.())

  const countInLog = (tag) =>
    server
      .log()
      .split('\n')
      .filter((line) => line.includes(tag) && isCall.test(line)).length

  test.skipIf(!isThere).each(clients)(
    '%s from %s, by %s, keeps the contract',
    { timeout: 60_000 },
    async (client, folder, loader) => {
      const { json, call, plan } = await startApp(client, folder, loader, server.port)
      const unpublished = loader === 'channels' ? UNPUBLISHED[client] : []
      const waysOf = (part) => plan[part].filter((name) => !unpublished.includes(`${part} ${name}`))

      for (const name of waysOf('forms')) {
        const { tag, own, timeline } = await call('forms', name)
        await expect.poll(() => countInLog(tag), { message: `${name} reaches the server once` }).toBe(1)
        expect.soft(own, `${name} is seen once`).toMatchObject([{ durationMs: expect.any(Number) }])
        expect.soft(own[0]?.error, `${name} has no error`).toBeUndefined()
        expect.soft(JSON.stringify(timeline), `${name} shows no secret`).not.toContain('hunter2')
        if (name in plan.rows)
          expect
            .soft(
              { rows: own[0]?.rows ?? null, file: own[0]?.source?.file },
              `${name} has its rows and its line`,
            )
            .toEqual({
              rows: plan.rows[name],
              file: expect.stringMatching(/contract-(clients|sqlite)\.mjs$/),
            })
        if (own[0]?.kind === 'http')
          expect
            .soft(own[0], `${name} has its response`)
            .toMatchObject({ status: 200, responseHeaders: { 'x-way': expect.any(String) } })
      }

      for (const name of waysOf('callbacks')) {
        const { tag, timeline } = await call('callbacks', name)
        const lines = timeline.filter(({ kind }) => kind === 'log')
        expect
          .soft(lines, `the callback of ${name} keeps its request`)
          .toMatchObject([{ name: `info: called back ${tag}` }])
      }

      for (const name of plan.queues) {
        for (const { tag, calls, isSlow } of await Promise.all([1, 2, 3].map(() => call('queues', name)))) {
          // Redis's channels do not say whose a queued command is, so it is left out.
          if (loader === 'channels' && client.endsWith('redis') && calls.length === 0) continue
          expect
            .soft(calls, `a call in the ${name} has its own request`)
            .toMatchObject([{ name: expect.stringContaining(tag) }])
          // Channels do not tell every wait, and the module of the MongoDB driver does not lead to its pool.
          // Before version 6.4, the MongoDB driver takes a connection in a context that may be another call's.
          if (isSlow || loader === 'channels' || (client === 'mongodb' && folder !== '.')) continue
          const { waitMs, queuedMs, durationMs } = calls[0] ?? {}
          const ownMs = durationMs - (queuedMs ?? 0)
          expect.soft(waitMs ?? queuedMs, `the wait in the ${name} is apart`).toBeGreaterThan(ownMs)
        }
      }

      for (const name of waysOf('failures')) {
        const { failed, calls } = await call('failures', name)
        expect.soft(JSON.stringify(calls), `${name} shows no secret`).not.toContain('hunter2')
        expect
          .soft({ failed, calls }, `${name} fails`)
          .toMatchObject({ failed: true, calls: [{ error: expect.any(String) }] })
      }

      expect((await json('/_debug/requests')).unreached).toBeUndefined()
    },
  )
})
