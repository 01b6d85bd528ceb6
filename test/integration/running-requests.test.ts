import { once } from 'node:events'
import http from 'node:http'
import net from 'node:net'
import { createAdaptorServer } from '@hono/node-server'
import Router from '@koa/router'
import express from 'express'
import Fastify from 'fastify'
import { Hono } from 'hono'
import Koa from 'koa'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { createClient } from '../../packages/devtools-kit/src'
import { clientFor, createDevtools, listen, openEventStream, startApp } from '../support/helpers'

const never = () => new Promise(() => {})
const running = async (app, query = '') => (await app.debug(`/requests?state=running${query}`)).requests

/** Sends a request whose response is never read, and waits until the app lists it. */
async function leaveOpen(app, path, options) {
  const before = (await running(app)).length
  const req = app.open(path, options).on('error', () => {})
  onTestFinished(() => req.destroy())
  await expect.poll(() => running(app)).toHaveLength(before + 1)
  return req
}

/** Returns a function that moves the monotonic clock forward, so that no test has to wait for ten seconds. */
function createTimeTravel() {
  const now = performance.now.bind(performance)
  let offset = 0
  const spy = vi.spyOn(performance, 'now').mockImplementation(() => now() + offset)
  onTestFinished(() => spy.mockRestore())
  return (ms) => (offset += ms)
}

const stuckFindings = async (app) =>
  (await app.debug('/findings')).findings.filter(({ rule }) => rule === 'stuck-request')

/** Each app has the route `/reset/:token`, behind a middleware named `loadSession` that never passes a request on. */
const HOSTS = {
  async Express(devtools) {
    const app = express()
    devtools.attach(app)
    app.use(function loadSession() {})
    app.get('/reset/:token', (_req, res) => res.end())
    return listen(app)
  },
  async Fastify(devtools) {
    const app = Fastify()
    devtools.attach(app)
    app.addHook('preHandler', function loadSession(_request, _reply, _done) {})
    app.get('/reset/:token', async () => 'ok')
    await app.ready()
    return listen(app.server)
  },
  async Koa(devtools) {
    const app = new Koa()
    devtools.attach(app)
    app.use(function loadSession() {
      return never()
    })
    app.use(new Router().get('/reset/:token', (ctx) => (ctx.body = 'ok')).routes())
    return listen(app.callback())
  },
  async Hono(devtools) {
    const app = new Hono()
    devtools.attach(app)
    app.use(function loadSession(_context, _next) {
      return never()
    })
    app.get('/reset/:token', (context) => context.text('ok'))
    return listen(createAdaptorServer({ fetch: app.fetch, overrideGlobalObjects: false }))
  },
}

describe.each(Object.entries(HOSTS))('on %s', (_name, start) => {
  test.each([true, false])(
    'a request that hangs in middleware is listed and found stuck, with record: %s',
    async (record) => {
      const travel = createTimeTravel()
      const app = clientFor(await start(createDevtools({ record }).devtools))
      const req = await leaveOpen(app, '/reset/hunter2hunter2')
      const [request] = await running(app)
      expect(request).toMatchObject({
        method: 'GET',
        url: '/reset/[REDACTED]',
        routeKey: 'GET /reset/:token',
        runningMs: expect.any(Number),
        waitingFor: { kind: 'middleware', name: 'loadSession' },
      })
      expect(request).not.toHaveProperty('durationMs')
      expect(request).not.toHaveProperty('status')
      expect((await app.debug('/requests')).requests).toEqual([])
      const { timeline } = await app.debug(`/requests/${request.id}`)
      expect(timeline?.map(({ name, durationMs }) => ({ name, durationMs }))).toEqual(
        record ? [{ name: 'loadSession' }] : undefined,
      )

      travel(10_000)
      expect(await stuckFindings(app)).toMatchObject([
        {
          routeKey: 'GET /reset/:token',
          requestId: request.id,
          message: expect.stringContaining('middleware loadSession'),
        },
      ])

      req.destroy()
      await expect.poll(() => running(app)).toEqual([])
      expect(await stuckFindings(app)).toEqual([])
      expect(await app.debug(`/requests/${request.id}`)).toMatchObject({
        status: 499,
        routeKey: 'GET /reset/:token',
      })
    },
  )
})

test('a call that is not answered is open in the timeline, and is what the finding names', async () => {
  const travel = createTimeTravel()
  const silent = clientFor(await listen(() => {}))
  const app = await startApp({ record: true })
  app.app.get('/rates/:token', async (req, res) => {
    await fetch(`${silent.origin}/rates/${req.params.token}`).catch(() => {})
    res.end()
  })
  await leaveOpen(app, '/rates/hunter2hunter2')
  await leaveOpen(app, '/rates/hunter3hunter3')
  const name = `GET ${silent.origin}/rates/[REDACTED]`
  await expect.poll(() => running(app)).toMatchObject([{ waitingFor: { name } }, { waitingFor: { name } }])
  const [{ id }] = await running(app)
  const details = await app.debug(`/requests/${id}`)
  expect(details.timeline).toMatchObject([{ kind: 'handler' }, { kind: 'http', name, parentId: 1 }])
  expect(JSON.stringify(details)).not.toContain('hunter2')

  travel(10_000)
  expect(await stuckFindings(app)).toMatchObject([
    {
      message: `A request to GET /rates/:token has had no response for over 10 s, like 1 more. It waits for an answer to ${name}`,
      source: { file: import.meta.filename },
    },
  ])

  const client = createClient({ baseUrl: `${app.origin}/_debug` })
  await expect(client.request(id)).rejects.toThrow('has not ended')
  expect(await client.activity(id)).toMatchObject({ stuck: true })
})

test(
  'streams and uploads that move are never stuck, but an upload that has stopped is',
  { tags: ['slow'] },
  async () => {
    const travel = createTimeTravel()
    const app = await startApp({ record: true })
    let received = 0
    app.app.get('/events', (_req, res) => openEventStream(res))
    app.app.get('/quiet-events', (_req, res) => res.setHeader('content-type', 'text/event-stream'))
    app.app.get('/download', (_req, res) => res.write('first part'))
    app.app.post('/upload', (req) => req.on('data', (chunk) => (received += chunk.length)))
    for (const path of ['/events', '/quiet-events', '/download']) await leaveOpen(app, path)
    const upload = http.request(`${app.origin}/upload`, { method: 'POST' }).on('error', () => {})
    onTestFinished(() => upload.destroy())

    for (let part = 1; part <= 3; part++) {
      upload.write('x')
      await expect.poll(() => received).toBe(part)
      travel(6000)
      expect(await stuckFindings(app)).toEqual([])
    }
    expect(await running(app)).toMatchObject([
      { url: '/upload', uploading: true },
      { url: '/events', streaming: true, status: 200 },
      { url: '/quiet-events', streaming: true },
      { url: '/download', streaming: true },
    ])

    travel(10_000)
    expect(await stuckFindings(app)).toMatchObject([
      { routeKey: 'POST /upload', message: expect.stringContaining('body has stopped arriving') },
    ])
  },
)

test('an operation is listed while it runs, and is never called stuck', async () => {
  const travel = createTimeTravel()
  const app = await startApp({ record: true })
  let finish
  const done = app.devtools.operation('import', 'prices', () =>
    app.devtools.span('download', () => new Promise((resolve) => (finish = resolve))),
  )
  travel(10_000)
  expect(await running(app)).toMatchObject([
    { kind: 'import', routeKey: 'import prices', waitingFor: { name: 'download' } },
  ])
  expect(await running(app, '&kind=http')).toEqual([])
  expect(await stuckFindings(app)).toEqual([])
  finish()
  await done
  expect(await running(app)).toEqual([])
})

test('an ignored request is not listed', async () => {
  const app = await startApp({ ignore: ['/poll'] })
  const arrived = new Promise((resolve) => app.app.get('/poll', resolve))
  const req = app.open('/poll').on('error', () => {})
  onTestFinished(() => req.destroy())
  await arrived
  expect(await app.debug('/requests?state=running')).toMatchObject({ requests: [], total: 0 })
})

test('a pipelined request leaves the list when its connection dies', { tags: ['slow'] }, async () => {
  const app = await startApp()
  app.app.get('/hang', () => {})
  const socket = net.connect(app.port, '127.0.0.1')
  await once(socket, 'connect')
  socket.write('GET /hang HTTP/1.1\r\nHost: localhost\r\n\r\n'.repeat(2))
  await expect.poll(() => running(app)).toHaveLength(2)
  socket.destroy()
  await expect.poll(() => running(app)).toEqual([])
})

test(
  'many open streams lose most of their recordings, and still count what they sent',
  { tags: ['slow'] },
  async () => {
    const travel = createTimeTravel()
    const app = await startApp({ record: true, bodies: true })
    const responses = []
    app.app.get('/events', (_req, res) => {
      for (let line = 0; line < 10; line++) app.devtools.span('step', () => {})
      res.type('text/event-stream').write('x'.repeat(60_000))
      responses.push(res)
    })
    for (let stream = 0; stream < 60; stream++) app.open('/events').on('response', (res) => res.resume())
    await expect.poll(() => responses).toHaveLength(60)
    travel(1000)
    const ids = (await running(app)).map(({ id }) => id)
    const details = (id) => app.debug(`/requests/${id}`)
    await expect.poll(() => details(ids.at(-1))).toMatchObject({ omitted: { span: 8 } })

    for (const res of responses) res.end('end')
    await expect.poll(() => running(app)).toEqual([])
    expect((await details(ids.at(-1))).responseBody).toMatchObject({
      text: '',
      size: 60_003,
      truncated: true,
    })
    expect((await details(ids[0])).responseBody.text).toHaveLength(60_003)
  },
)

test('another state is refused', async () => {
  const app = await startApp()
  expect(await app.request('/_debug/requests?state=stuck')).toMatchObject({
    status: 400,
    json: { error: expect.stringContaining('state=running') },
  })
})
