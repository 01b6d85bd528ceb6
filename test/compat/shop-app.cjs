// The recorder runs this app on a release, to get a run file with every kind of record and of span.
/* eslint-disable @typescript-eslint/no-require-imports */
const express = require('express')
const { Redis } = require('ioredis')
const { DevToolsAdapter } = require('kickscope')
const { Pool } = require('pg')

const pool = new Pool({ host: '127.0.0.1', port: process.env.POSTGRES_PORT, user: 'postgres' })
const redis = new Redis(Number(process.env.REDIS_PORT), '127.0.0.1')
const app = express().use(express.json())
const devtools = DevToolsAdapter({ record: true }).attach(app)
devtools.use({
  name: 'container',
  registrations: () => [
    { token: 'orderService', scope: 'singleton', dependencies: ['database'] },
    { token: 'database', scope: 'singleton', dependencies: [] },
  ],
})

app.get('/orders', async function listOrders(req, res) {
  await redis.get('orders')
  for (const id of [1, 2, 3]) await pool.query('select $1::int as id', [id])
  await devtools.span('fetch prices', () => fetch(`http://${req.headers.host}/prices`).then((r) => r.text()))
  console.log('listed orders')
  res.json({ orders: [1, 2, 3] })
})
app.get('/prices', (_req, res) => res.json({ 1: 9.99 }))
app.post('/pay', async function pay() {
  await pool.query('select * from cards').catch((cause) => {
    throw new RangeError('card declined', { cause })
  })
})
app.get('/mail', async (_req, res) => {
  await devtools.operation('job', 'mail', () => pool.query('select 1'))
  await devtools.operation('job', 'mail', () => Promise.reject(new Error('no address'))).catch(() => {})
  res.end()
})
app.get('/crash', () => {
  setTimeout(function late() {
    throw new TypeError('no cart')
  }, 5)
})
app.listen(0, '127.0.0.1')
