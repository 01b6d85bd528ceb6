import { once } from 'node:events'
import express from 'express'
import Fastify from 'fastify'
import pg from 'pg'
import request from 'supertest'
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest'
import { capture } from '../../packages/devtools-adapter/src/testing'
import { startPglite } from '../support/pglite'

let postgres
let pool
beforeAll(async () => {
  postgres = await startPglite()
  pool = new pg.Pool({ ...postgres.options, max: 1 })
})
afterAll(() => pool.end().then(postgres.stop))

async function loadOrders(count) {
  for (let id = 0; id < count; id++) await pool.query('select $1::int', [id])
  return count
}

const createApp = () =>
  express().get('/orders/:count', async (req, res) =>
    res.json({ count: await loadOrders(Number(req.params.count)), headers: Object.keys(req.headers) }),
  )

const summaryOf = ({ queries, calls, findings }) => ({
  queries: queries.length,
  calls,
  rules: findings.map(({ rule }) => rule).filter((rule) => rule !== 'slow-query'),
})

test('captures that share a server and a pool count only their own queries', async () => {
  const server = createApp().listen(0, '127.0.0.1')
  await once(server, 'listening')
  onTestFinished(() => server.close())
  const [few, many] = await Promise.all([
    capture(() => request(server).get('/orders/2')),
    capture(() => request(server).get('/orders/12')),
    request(server).get('/orders/5'),
  ])
  expect({ few: summaryOf(few), many: summaryOf(many) }).toEqual({
    few: { queries: 2, calls: [], rules: [] },
    many: { queries: 12, calls: [], rules: ['repeated-query'] },
  })
  expect(few.result.body).toEqual((await request(server).get('/orders/2')).body)
  expect(few.queries[1]).toEqual({
    statement: 'select $1::int',
    params: [1],
    rows: 1,
    at: expect.stringMatching(/capture\.test\.ts:19$/),
  })
})

test('twelve requests with a query each are no N+1', async () => {
  const app = createApp()
  const captured = await capture(async () => {
    for (let count = 0; count < 12; count++) await request(app).get('/orders/1')
  })
  expect(summaryOf(captured)).toEqual({ queries: 12, calls: [], rules: [] })
})

test("Fastify's inject and a plain function have their queries, calls and logs", async () => {
  const service = express()
    .get('/rates', (req, res) => res.status(503).end())
    .listen(0, '127.0.0.1')
  await once(service, 'listening')
  onTestFinished(() => service.close())
  const url = `http://127.0.0.1:${service.address().port}/rates`
  const app = Fastify().get('/', async () => {
    await (await fetch(url)).text()
    console.debug('rates are down')
    return loadOrders(3)
  })
  const { result, queries, calls, logs } = await capture(() => app.inject('/'))
  expect({ body: result.body, queries: queries.length, calls, logs }).toMatchObject({
    body: '3',
    queries: 3,
    calls: [{ method: 'GET', url, status: 503 }],
    logs: [{ level: 'debug', message: 'rates are down' }],
  })
  expect((await capture(() => loadOrders(450))).queries).toHaveLength(450)
})

test('a wrong count lists the statements with their lines, a throw passes through, and nothing stays patched', async () => {
  const { query } = pg.Pool.prototype
  await expect(capture(() => loadOrders(2), { queryCount: 1 })).rejects.toThrow(
    /^Expected 1 queries, and got 2:\n1\. select \$1::int\n {3}\S+capture\.test\.ts:19\n2\./,
  )
  await expect(capture(() => pool.query('select nothing'))).rejects.toThrow('does not exist')
  await expect(capture('no function')).rejects.toThrow('capture() takes a function')
  expect(pg.Pool.prototype.query).toBe(query)
})
