import { readFileSync } from 'node:fs'
import { setTimeout as sleep } from 'node:timers/promises'
import { NodeTracerProvider } from '@opentelemetry/sdk-trace-node'
import { buildSchema, graphql } from 'graphql'
import { Redis } from 'ioredis'
import Koa from 'koa'
import pg from 'pg'
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest'
import { graphqlSource } from '../../packages/devtools-adapter/src'
import { clientFor, createDevtools, freePort, listen, startApp } from '../support/helpers'
import { startPglite } from '../support/pglite'

let database
beforeAll(async () => {
  database = await startPglite()
}, 120_000)
afterAll(() => database.stop())

function createPool(options = {}) {
  const pool = new pg.Pool({ ...database.options, max: 1, ...options })
  onTestFinished(() => pool.end())
  return pool
}

const lineAt = ({ file, line }) => readFileSync(file, 'utf8').split('\n')[line - 1].trim()

async function record(app, path = '/') {
  await app.request(path)
  return app.debug(`/requests/${(await app.debug('/requests')).requests[0].id}`)
}

/** Maps the name of each event to the name of its parent. */
const parentsOf = ({ timeline }) =>
  Object.fromEntries(
    timeline.map(({ name, parentId }) => [name, timeline.find(({ id }) => id === parentId)?.name]),
  )

test('a query is under the span, middleware or handler that made it, also when they overlap', async () => {
  const app = await startApp({ record: true })
  const pool = createPool()
  let audited
  app.app.use(function audit(_req, _res, next) {
    audited = sleep(5).then(() => pool.query('select 1 as audit'))
    next()
  })
  app.app.get('/', async function show(_req, res) {
    await Promise.all(
      ['left', 'right'].map((side) => app.devtools.span(side, () => pool.query(`select 1 as ${side}_side`))),
    )
    await audited
    await pool.query('select 1 as own')
    res.end()
  })
  const details = await record(app)
  expect(parentsOf(details)).toEqual({
    audit: undefined,
    show: undefined,
    left: 'show',
    right: 'show',
    'select 1 as audit': 'audit',
    'select 1 as left_side': 'left',
    'select 1 as right_side': 'right',
    'select 1 as own': 'show',
  })
  const starts = details.timeline.map(({ startMs }) => startMs)
  expect(starts).toEqual(starts.toSorted((a, b) => a - b))
})

test('what Koa middleware does after `await next()` is under that middleware', async () => {
  const { devtools } = createDevtools({ record: true })
  const pool = createPool()
  const koa = new Koa()
  devtools.attach(koa)
  koa.use(async function outer(_ctx, next) {
    await next()
    await pool.query('select 1 as after')
  })
  koa.use(async function inner(ctx) {
    ctx.body = (await pool.query('select 1 as inside')).rows
  })
  expect(parentsOf(await record(clientFor(await listen(koa.callback()))))).toMatchObject({
    'select 1 as inside': 'inner',
    'select 1 as after': 'outer',
  })
})

test("a query is under the app's active OpenTelemetry span", async () => {
  const app = await startApp({ record: true })
  const provider = new NodeTracerProvider({ spanProcessors: [app.devtools.spanProcessor] })
  provider.register()
  onTestFinished(() => delete globalThis[Symbol.for('opentelemetry.js.api.1')])
  const pool = createPool()
  const inSpan = (name, work) =>
    provider.getTracer('app').startActiveSpan(name, (span) => work().finally(() => span.end()))
  app.app.get('/', async function show(_req, res) {
    await inSpan('checkout', () => inSpan('price', () => pool.query('select 1')))
    res.end()
  })
  expect(parentsOf(await record(app))).toMatchObject({
    checkout: 'show',
    price: 'checkout',
    'select 1': 'price',
  })
})

test('a query is under its resolver, a resolver that makes no call is not listed, and the N+1 points at the resolver', async () => {
  const app = await startApp({ record: true })
  const pool = createPool()
  const schema = buildSchema('type Book { title: String, stock: Int } type Query { books: [Book] }')
  const count = async (id) => (await pool.query('select $1::int as stock', [id])).rows[0].stock
  const books = () =>
    Array.from({ length: 12 }, (_each, id) => ({
      title: 'Emma',
      stock: async () => await count(id),
    }))
  app.devtools.use(graphqlSource(schema))
  app.app.get('/', async function serve(_req, res) {
    res.json(await graphql({ schema, source: '{ books { title stock } }', rootValue: { books } }))
  })
  const details = await record(app)
  expect(parentsOf(details)).toEqual({
    serve: undefined,
    'graphql Query.books': 'serve',
    'Book.stock': 'graphql Query.books',
    'select $1::int as stock': 'Book.stock',
  })
  const queries = details.timeline.filter(({ kind }) => kind === 'query')
  expect(new Set(queries.map(({ parentId }) => parentId)).size).toBe(12)
  expect(details.timeline.every(({ durationMs }) => durationMs >= 0)).toBe(true)
})

test('a query has five callers, and `repeated-query` points at the innermost one in a loop', async () => {
  const app = await startApp({ record: true })
  const pool = createPool()
  const ask = async (sql, id) => (await pool.query(sql, [id])).rows
  const findUser = async (id) => await ask('select $1::int as id', id)
  async function loadTeam() {
    for (let id = 0; id < 12; id++) {
      if (id < 0) return
      await findUser(id)
    }
    await findUser(99)
  }
  const loadProject = async () => await loadTeam()
  const loadPage = async () => await loadProject()
  app.app.get('/', async (_req, res) => res.json(await loadPage()))

  const { source, callers } = (await record(app)).timeline.filter(({ kind }) => kind === 'query')[3]
  expect(callers.map((caller) => /\w+(?= =|\(id\)$)/.exec(lineAt(caller))[0])).toEqual([
    'ask',
    'findUser',
    'findUser',
    'loadProject',
    'loadPage',
  ])
  expect(source).toEqual(callers[0])
  const { findings } = await app.debug('/findings')
  expect(lineAt(findings.find(({ rule }) => rule === 'repeated-query').source)).toBe('await findUser(id)')
})

test('a long timeline keeps its counts, its errors and its slowest span, and says what it left out', async () => {
  const app = await startApp({ record: true })
  const pool = createPool()
  app.app.get('/', async (_req, res) => {
    for (let id = 0; id < 500; id++) {
      if (id === 450) await pool.query('select * from nowhere').catch(() => {})
      if (id === 470) await app.devtools.span('slow part', () => pool.query('select pg_sleep(0.3)'))
      await pool.query('select $1::int', [id])
    }
    res.end()
  })
  const details = await record(app)
  const { timeline, omitted, timeMs, queryCount, queryMs, durationMs, truncated } = details
  expect({ listed: timeline.length, omitted, queryCount, truncated }).toEqual({
    listed: 200,
    omitted: { query: 304 },
    queryCount: 502,
    truncated: true,
  })
  expect(timeline.filter(({ error }) => error)).toMatchObject([{ name: 'select * from nowhere' }])
  expect(parentsOf(details)['select pg_sleep(0.3)']).toBe('slow part')
  expect(timeline.slice(1, 4).map(({ params }) => params)).toEqual([[0], [1], [2]])
  // The time in the database includes the queries that were left out, and the waits for the pool.
  expect(timeMs.query).toBeGreaterThan(queryMs - 1)
  expect(Object.values(timeMs).reduce((sum, ms) => sum + ms)).toBeCloseTo(durationMs, 1)
})

test('a query that waits for a connection is shown while it waits, and fails with its wait', async () => {
  const app = await startApp({ record: true })
  const pool = createPool()
  const held = await pool.connect()
  app.app.get('/query', async (_req, res) => res.json((await pool.query('select 42')).rows))
  app.app.get('/connect', async (_req, res) => res.json((await pool.connect()).release()))
  const responses = [app.request('/query'), app.request('/connect')]
  const waits = async () =>
    Object.fromEntries(
      (await app.debug('/requests?state=running')).requests.map(({ url, waitingFor }) => [url, waitingFor]),
    )
  await expect.poll(waits).toMatchObject({
    '/query': { kind: 'query', name: 'select 42', waitsForConnection: true },
    '/connect': { kind: 'connection', name: 'a connection from the pg pool' },
  })

  pool.options.connectionTimeoutMillis = 50
  expect((await record(app, '/query')).timeline.at(-1)).toMatchObject({
    name: 'select 42',
    waitsForConnection: true,
    error: expect.stringContaining('timeout'),
  })

  held.release()
  await Promise.all(responses)
  const { id } = (await app.debug('/requests')).requests.find(
    ({ url, status }) => url === '/query' && status === 200,
  )
  const { timeline } = await app.debug(`/requests/${id}`)
  expect(timeline.slice(1)).toMatchObject([{ name: 'select 42', rows: 1 }])
  expect(timeline[1].waitMs).toBeGreaterThan(45)
})

test('a request during which recording stopped has no query count and no split of its time', async () => {
  const app = await startApp({ record: true })
  const pool = createPool()
  app.app.get('/', async (_req, res) => {
    await pool.query('select 1')
    await app.request('/_debug/recording?on=false', { method: 'POST' })
    res.json((await pool.query('select 2')).rows)
  })
  const { truncated, queryCount, timeMs } = await record(app)
  expect({ truncated, queryCount, timeMs }).toEqual({
    truncated: true,
    queryCount: undefined,
    timeMs: undefined,
  })
  expect((await app.debug('/requests')).queriesByRoute).toEqual({})
})

test("OpenTelemetry's query is kept beside a Redis command, and its Redis span is dropped", async () => {
  const app = await startApp({ record: true })
  const otel = new NodeTracerProvider({ spanProcessors: [app.devtools.spanProcessor] }).getTracer('test')
  const redis = new Redis({
    lazyConnect: true,
    enableOfflineQueue: false,
    retryStrategy: null,
    port: await freePort(),
  })
  redis.on('error', () => {})
  app.app.get('/cart', async (_req, res) => {
    const spans = [
      otel.startSpan('get', { attributes: { 'db.system': 'redis', 'db.statement': 'get cart' } }),
      otel.startSpan('query', { attributes: { 'db.system': 'mssql', 'db.statement': 'select 1' } }),
    ]
    await redis.get('cart').catch(() => {})
    for (const span of spans) span.end()
    res.end()
  })
  expect((await app.request('/cart')).status).toBe(200)
  const [{ id }] = (await app.debug('/requests')).requests
  const { timeline } = await app.debug(`/requests/${id}`)
  expect(timeline.slice(1).map(({ kind, name }) => `${kind} ${name}`)).toEqual([
    'query select 1',
    'cache GET cart',
  ])
})
