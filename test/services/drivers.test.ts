import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest'
import { root } from '../../scripts/run.mjs'
import { mariadbServer, postgresServer, startMariadb, startPostgres } from '../support/databases.mjs'
import { findMongodb, startMongodb } from '../support/mongodb.mjs'
import { serve } from '../support/outside'
import { redisServer, startRedis } from '../support/redis'
import { runScript } from '../support/script'
import { freePort } from '../support/redis-process.mjs'
import { HAS_NODE_SQLITE, hasAddon } from './addons'
import { execFile } from 'node:child_process'
import { promisify } from 'node:util'

const NAMES = ['ann', 'bob', 'cat']
const textAround = ({ file, line }) =>
  readFileSync(file, 'utf8')
    .split('\n')
    .slice(Math.max(0, line - 3), line)
    .join('\n')

/** Compares results, errors and unhandled rejections, and checks that another tool's wrappers outlast ours. */
async function expectUnchanged(name, port) {
  const { stdout } = await promisify(execFile)(
    process.execPath,
    ['fixtures/instrumented-app.mjs', name, String(port)],
    { cwd: join(root, 'test'), timeout: 25_000 },
  )
  const { without, recording, after, wrappers } = JSON.parse(stdout)
  expect(without.unhandled).toHaveLength(1)
  expect({ recording, after }).toEqual({ recording: without, after: without })
  expect([...new Set(wrappers)]).toEqual([true])
}

test.skipIf(!redisServer).each(['ioredis', 'redis', 'redis4'])(
  '%s behaves the same with and without its instrumentation',
  async (name) => expectUnchanged(name, (await startRedis()).port),
)

const SLEEP = 'sleep(20) || true'
const POOLED = /^(pg|postgres|Drizzle|Kysely|TypeORM|mysql|Mongoose$|Mongoose 8|mongodb)/

describe.each([
  [
    'PostgreSQL',
    postgresServer,
    startPostgres,
    [
      'pg',
      'pg with callbacks',
      'postgres.js 4',
      'postgres.js 3',
      'postgres.js 3, required',
      'Drizzle',
      'Drizzle on postgres.js',
      'Knex',
      'Sequelize',
      'Kysely',
      'TypeORM',
      'MikroORM',
    ],
  ],
  ['MariaDB', mariadbServer, startMariadb, ['mysql2', 'mysql2 with callbacks', 'mysql']],
  [
    'SQLite',
    true,
    async () => ({ port: 0, stop() {} }),
    [
      ...['better-sqlite3', 'sqlite3'].filter(hasAddon),
      ...(HAS_NODE_SQLITE ? ['node:sqlite'] : []),
      '@libsql/client',
    ],
  ],
  ['MongoDB', findMongodb(), startMongodb, ['Mongoose', 'Mongoose 8', 'Mongoose 6', 'mongodb']],
])('on %s', (_title, isThere, start, drivers) => {
  let server
  beforeAll(async () => {
    server = isThere && (await start())
  }, 120_000)
  afterAll(() => server?.stop?.())

  test
    .skipIf(!isThere)
    .each(
      drivers.filter((name) =>
        /sqlite|libsql|^(pg|mysql|Mongoose|mongodb|postgres.js (4|3, required))/.test(name),
      ),
    )('%s behaves the same with and without its instrumentation', (name) =>
    expectUnchanged(name, server.port),
  )

  const cases = drivers.flatMap((name) =>
    /^(pg|mysql2|better-sqlite3|Mongoose|postgres.js 4)$/.test(name)
      ? [
          [name, 'first'],
          [name, 'last'],
        ]
      : [[name, 'last']],
  )

  test.skipIf(!isThere).each(cases)(
    '%s, with Kickscope loaded %s: each query is under its request',
    async (name, order) => {
      const origin = await serve(
        join(root, 'test'),
        'fixtures/drivers-app.mjs',
        { TOGETHER: String(NAMES.length) },
        [name, String(server.port), order],
      )
      const get = async (path) => (await fetch(origin + path)).text()
      const debug = async (path) => JSON.parse(await get(`/_debug${path}`))
      await Promise.all(NAMES.map((user) => get(`/users/${user}`)))
      await get('/fail')

      const { requests, drivers: found } = await debug('/requests')
      const entryOf = (url) => debug(`/requests/${requests.find((entry) => entry.url === url).id}`)
      const entries = await Promise.all(NAMES.map((user) => entryOf(`/users/${user}`)))
      const waits = entries.map(({ timeline, queryCount }, index) => {
        const [query] = timeline.filter(({ kind }) => kind === 'query')
        expect({ queryCount, rows: query.rows }).toEqual({ queryCount: 1, rows: 1 })
        // MikroORM writes the values into the statement.
        if (name === 'MikroORM') expect(query.name).toContain(`'${NAMES[index]}'`)
        else
          expect(query.params).toEqual([NAMES[index], '[REDACTED]', ...(/^mongo/i.test(name) ? [SLEEP] : [])])
        expect(textAround(query.source)).toMatch(/find|await db|\.from\(|\.where\(|\.select\(/)
        expect(timeline.filter(({ kind }) => kind === 'log')).toMatchObject([
          { name: `info: loaded ${NAMES[index]}` },
        ])
        return query.waitMs ?? 0
      })
      if (POOLED.test(name)) expect(Math.max(...waits)).toBeGreaterThan(name.includes('postgres') ? 0 : 15)
      expect((await entryOf('/fail')).timeline.at(-1)).toMatchObject({
        kind: 'query',
        error: expect.stringContaining('nowhere'),
      })

      const { queries } = await debug('/queries')
      expect(
        queries.filter(({ routes }) => routes.length > 0).sort((a, b) => b.count - a.count),
      ).toMatchObject([
        { count: 3, errors: 0, routes: ['GET /users/:name'] },
        { count: 1, errors: 1, routes: ['GET /fail'] },
      ])
      expect(JSON.stringify([entries, queries])).not.toContain('hunter2')
      expect(found).not.toEqual([])
      // The project of these apps has it installed.
      expect(found.includes('postgres.js')).toBe(/postgres(\.js| ?\d)/.test(name))
    },
  )
})

test.skipIf(!redisServer).each([
  ['ioredis', (port) => `new (require('ioredis'))(${port}, '127.0.0.1')`],
  ['redis', (port) => `await require('redis').createClient({ url: 'redis://127.0.0.1:${port}' }).connect()`],
  [
    'redis4',
    (port) => `await require('redis4').createClient({ url: 'redis://127.0.0.1:${port}' }).connect()`,
  ],
])("%s: commands with hit or miss, no values, and none of Kickscope's own", async (_name, connect) => {
  const timelines = await runScript(`
    const client = ${connect((await startRedis()).port)}, app = express()
    DevToolsAdapter({ logger: false, record: true, fleet: require('kickscope').redisFleet(client) }).attach(app)
    app.get('/:name', async ({ params: { name: key } }, res) => {
      await client.get(key)
      await client.set(key, 'hunter2')
      await sleep(1100)
      await client.get(key)
      await client.get('sess:hunter2')
      await client.incr(key).catch(() => {})
      await client.multi().get(key).get('missing').exec()
      res.end()
    })
    const get = await serve(app)
    await Promise.all(['/a', '/b'].map((path) => get(path)))
    const { requests } = await get('/_debug/requests')
    requests.sort((a, b) => a.url.localeCompare(b.url))
    return Promise.all(requests.map(async ({ id }) => (await get('/_debug/requests/' + id)).timeline))`)
  expect(timelines.map((events) => events.filter(({ kind }) => kind === 'cache'))).toMatchObject(
    ['a', 'b'].map((key) => [
      { name: `GET ${key}`, hit: false },
      { name: `SET ${key}` },
      { name: `GET ${key}`, hit: true },
      { name: 'GET sess:[REDACTED]' },
      { name: `INCR ${key}`, error: expect.stringContaining('not an integer') },
      { name: 'MULTI' },
      { name: `GET ${key}`, hit: true },
      { name: 'GET missing', hit: false },
      { name: 'EXEC' },
    ]),
  )
})

test.skipIf(!postgresServer)('the helpers of postgres.js 3 do not shift a password into view', async () => {
  const server = await startPostgres()
  onTestFinished(() => server.stop())
  const params = await runScript(`
    const postgres = require('node:module').createRequire(${JSON.stringify(join(root, 'test/versions/older/'))})('postgres')
    const sql = postgres({ host: '127.0.0.1', port: ${server.port}, user: 'postgres' }), app = express()
    await sql\`create table users (id int, password text)\`
    DevToolsAdapter({ logger: false, record: true }).attach(app)
    app.get('/', async (_req, res) =>
      res.json(await sql\`update \${sql('users')} set password = \${'hunter2'} where id in \${sql([1, 2])}\`))
    const get = await serve(app)
    await get('/')
    const { requests } = await get('/_debug/requests')
    return (await get('/_debug/requests/' + requests[0].id)).timeline.at(-1).params`)
  expect(params.map(String)).toEqual(['[REDACTED]', '1', '2'])
})

test.skipIf(!mariadbServer)(
  "mysql2 counts the rows of a procedure's one result, and none of several",
  { timeout: 120_000 },
  async () => {
    const server = await startMariadb()
    onTestFinished(() => server.stop())
    const rows = await runScript(`
    const options = { host: '127.0.0.1', port: ${server.port}, user: 'root', database: 'mysql', multipleStatements: true }
    const pool = require('mysql2/promise').createPool(options), app = express()
    await pool.query('create procedure three() select 1 union select 2 union select 3')
    DevToolsAdapter({ logger: false, record: true }).attach(app)
    app.get('/', async (_req, res) => {
      await pool.query('select 1 union select 2 union select 3')
      await pool.query('call three()')
      res.json(await pool.query('select 1; select 2'))
    })
    const get = await serve(app)
    await get('/')
    const { requests } = await get('/_debug/requests')
    return (await get('/_debug/requests/' + requests[0].id)).timeline.slice(1).map(({ rows }) => rows ?? 'unknown')`)
    expect(rows).toEqual([3, 3, 'unknown'])
  },
)

test("a failed query that the app ignores stays an unhandled rejection, and another tool's wrapper stays", async () => {
  const result = await runScript(`
    const pg = require('pg'), unhandled = []
    process.on('unhandledRejection', (error) => unhandled.push(error.code))
    const devtools = DevToolsAdapter({ logger: false, record: true })
    const ours = pg.Pool.prototype.query
    const theirs = (pg.Pool.prototype.query = function (...args) { return ours.apply(this, args) })
    const pool = new pg.Pool({ host: '127.0.0.1', port: ${await freePort()} })
    const fail = async (count) => { pool.query('select 1'); while (unhandled.length < count) await sleep(10) }
    await fail(1)
    devtools.shutdown()
    await fail(2)
    await sleep(50)
    return { unhandled, keepsTheirs: pg.Pool.prototype.query === theirs }`)
  expect(result).toEqual({ unhandled: ['ECONNREFUSED', 'ECONNREFUSED'], keepsTheirs: true })
})

test.skipIf(!redisServer)('a redirect in an ioredis cluster is no failure', async () => {
  // This stand-in for a node claims all slots, and then redirects each GET to the real Redis.
  const cache = await runScript(`
    const target = ${(await startRedis()).port}
    const node = require('node:net').createServer((socket) => socket.on('data', (data) => {
      const port = node.address().port
      for (const command of String(data).toUpperCase().split(/^\\*\\d+\\r\\n/m).slice(1))
        socket.write(/\\nGET\\r/.test(command) ? '-ASK 1 127.0.0.1:' + target + '\\r\\n'
          : /SLOTS/.test(command) ? '*1\\r\\n*3\\r\\n:0\\r\\n:16383\\r\\n*2\\r\\n$9\\r\\n127.0.0.1\\r\\n:' + port + '\\r\\n' : '+OK\\r\\n')
    }).on('error', () => {}))
    await require('node:events').once(node.listen(0, '127.0.0.1'), 'listening')
    const { Cluster } = require('node:module').createRequire(process.cwd() + '/versions/older/')('ioredis')
    const cluster = new Cluster([node.address().port], { enableReadyCheck: false }), app = express()
    process.on('unhandledRejection', () => {})
    DevToolsAdapter({ logger: false, record: true }).attach(app)
    app.get('/', async (_req, res) => res.json({ value: await cluster.get('cart') }))
    const get = await serve(app)
    await get('/')
    const { requests } = await get('/_debug/requests')
    return (await get('/_debug/requests/' + requests[0].id)).timeline.filter(({ name }) => name.startsWith('GET'))`)
  expect(cache).toEqual([expect.objectContaining({ name: 'GET cart', hit: false })])
})

test.skipIf(parseInt(process.versions.node) < 22)(
  "undici 8 has a response's headers over HTTP/2",
  async () => {
    const call = await runScript(`
    const { H2CClient } = require('node:module').createRequire(process.cwd() + '/versions/newest/')('undici')
    const other = require('node:http2').createServer((_req, res) => res.writeHead(200, { 'x-cache': 'hit' }).end())
    await require('node:events').once(other.listen(0, '127.0.0.1'), 'listening')
    const client = new H2CClient('http://127.0.0.1:' + other.address().port), app = express()
    DevToolsAdapter({ logger: false, record: true }).attach(app)
    app.get('/', async (_req, res) => res.end(await (await client.request({ method: 'GET', path: '/' })).body.text()))
    const get = await serve(app)
    await get('/')
    const { requests } = await get('/_debug/requests')
    return (await get('/_debug/requests/' + requests[0].id)).timeline.at(-1)`)
    expect(call).toMatchObject({ kind: 'http', status: 200, responseHeaders: { 'x-cache': 'hit' } })
  },
)

test.skipIf(!postgresServer)(
  "a pg cursor's time has all its batches, and none of the app's time between them",
  async () => {
    const server = await startPostgres()
    onTestFinished(() => server.stop())
    const { query, totalMs, pausedMs } = await runScript(`
    const client = new (require('pg').Client)({ host: '127.0.0.1', port: ${server.port}, user: 'postgres' }), app = express()
    const Cursor = require('pg-cursor'), times = { pausedMs: 0 }
    await client.connect()
    DevToolsAdapter({ logger: false, record: true }).attach(app)
    app.get('/', async (_req, res) => {
      const start = performance.now(), cursor = client.query(new Cursor('select pg_sleep(0.02) from generate_series(1, 3)'))
      while ((await cursor.read(1)).length > 0) {
        const from = performance.now()
        await sleep(20)
        times.pausedMs += performance.now() - from
      }
      times.totalMs = performance.now() - start
      res.end()
    })
    const get = await serve(app)
    await get('/')
    const { requests } = await get('/_debug/requests')
    return { ...times, query: (await get('/_debug/requests/' + requests[0].id)).timeline.at(-1) }`)
    expect(query.rows).toBe(3)
    expect(query.durationMs).toBeGreaterThanOrEqual(60)
    expect(query.durationMs).toBeLessThanOrEqual(totalMs - pausedMs)
  },
)

test.skipIf(!HAS_NODE_SQLITE)('node:sqlite is not loaded for an app that has not loaded it', async () => {
  const isLoaded = await runScript(`
    const app = express().get('/', (_req, res) => res.end())
    DevToolsAdapter({ logger: false, record: true }).attach(app)
    await (await serve(app))('/')
    return process.moduleLoadList.some((name) => name.endsWith(' sqlite'))`)
  expect(isLoaded).toBe(false)
})
