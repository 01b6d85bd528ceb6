import { expect, test } from 'vitest'
import { MAX_STATUSES } from '../../packages/devtools-adapter/src/stats/route-stats'
import { fail, startApp } from '../support/helpers'
import { seriesOf } from '../support/promtool'

const scrape = async (app) => seriesOf((await app.request('/_debug/prometheus')).text)
const labels = (status, route = '/status/:code') => `method="GET",route="${route}",status="${status}"`
const wsStats = () => ({
  totalConnections: 5,
  activeConnections: 2,
  messagesReceived: 7,
  messagesSent: 9,
  errors: 1,
})

test('requests are counted and timed by method, route and status', async () => {
  const app = await startApp()
  app.app.get('/slow', (_req, res) => setTimeout(() => res.end(), 30))
  for (const path of ['/status/200', '/status/200', '/status/503', '/nowhere', '/slow'])
    await app.request(path)
  const series = await scrape(app)
  expect(series).toMatchObject({
    [`http_requests_total{${labels(200)}}`]: 2,
    [`http_requests_total{${labels(503)}}`]: 1,
    [`http_requests_total{${labels(404, '<unmatched>')}}`]: 1,
    [`http_request_duration_seconds_bucket{${labels(200)},le="+Inf"}`]: 2,
    [`http_request_duration_seconds_count{${labels(200)}}`]: 2,
    [`http_request_duration_seconds_bucket{${labels(200, '/slow')},le="0.025"}`]: 0,
    [`http_request_duration_seconds_bucket{${labels(200, '/slow')},le="10"}`]: 1,
  })
  const { totalMs } = (await app.debug('/metrics')).routeLatency['GET /slow']
  expect(series[`http_request_duration_seconds_sum{${labels(200, '/slow')}}`]).toBeCloseTo(totalMs / 1000, 6)
})

test("the app's event streams are counted, and stay out of the histogram", async () => {
  const app = await startApp()
  app.app.get('/events', (_req, res) => {
    res.type('text/event-stream').write(':\n\n')
    setTimeout(() => res.end(), 150)
  })
  await app.request('/events')
  expect(Object.entries(await scrape(app)).filter(([name]) => name.startsWith('http_'))).toEqual([
    [`http_requests_total{${labels(200, '/events')}}`, 1],
  ])
})

test('statuses past the limit are counted by class, and none is lost', async () => {
  const app = await startApp()
  for (let code = 400; code < 405 + MAX_STATUSES; code++) await app.request(`/status/${code}`)
  const totals = Object.entries(await scrape(app)).filter(([name]) => name.startsWith('http_requests_total'))
  expect(totals).toHaveLength(MAX_STATUSES + 1)
  expect(totals.at(-1)).toEqual([`http_requests_total{${labels('4xx')}}`, 5])
  expect((await app.debug('/metrics')).routeLatency['GET /status/:code'].clientErrors).toBe(MAX_STATUSES + 5)
})

test('unknown values are left out of the scrape', async () => {
  const app = await startApp({ runtime: { enabled: false } })
  app.devtools.use({ name: 'good', wsStats }, { name: 'bad', wsStats: fail, introspect: fail })
  expect((await app.request('/_debug/prometheus')).text).not.toMatch(
    /websocket_|eventloop|queue_|fleet|source_/,
  )
})

test('an unknown scope is refused', async () => {
  const app = await startApp()
  expect(await app.request('/_debug/prometheus?scope=all')).toMatchObject({
    status: 400,
    json: { error: expect.stringContaining('scope=instance') },
  })
})

test('names that are cut inside an emoji give no duplicate series', async () => {
  const app = await startApp()
  for (let length = 50; length < 260; length++)
    for (const emoji of ['😀', '🧀'])
      app.devtools.operation('task', `${'a'.repeat(length)}${emoji}!`, () => {})
  const series = (await app.request('/_debug/prometheus')).text.match(/^\w+\{.*\}/gm)
  expect(series.length).toBeGreaterThan(100)
  expect(new Set(series).size).toBe(series.length)
})
