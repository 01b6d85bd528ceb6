import { once } from 'node:events'
import { createServer } from 'node:http'
import http2 from 'node:http2'
import express from 'express'
import { expect, onTestFinished, test } from 'vitest'
import { clientFor, createDevtools, fail, listen, openEventStream } from '../../support/helpers'
import { hostContract } from './contract'

const PATTERNS = [
  '/users/:id',
  '/orders/:id',
  '/users/:userId/books/:bookId',
  '/users',
  '/api/jobs/:id',
  '/hang',
  '/events',
]
const pathOf = (req) => req.url.split('?')[0]
const routeName = (req) =>
  PATTERNS.find((pattern) => new RegExp(`^${pattern.replace(/:\w+/g, '\\w+')}$`).test(pathOf(req)))

hostContract('node:http', {
  host: 'node:http',
  options: { routeName },
  async start({ attach, devtools, guarded, onHang }) {
    const server = createServer()
    attach(server)
    server.on('request', (req, res) => {
      const route = routeName(req)
      res.setHeader('content-type', 'application/json')
      if (guarded) res.writeHead(403, { 'access-control-allow-origin': '*' }).end()
      else if (route === '/hang') onHang()
      else if (route === '/events') openEventStream(res)
      else if (route === '/users') req.pipe(res.writeHead(201))
      else if (route === '/api/jobs/:id') {
        devtools.recordError(req, new Error('boom'))
        res.writeHead(500).end()
      } else res.writeHead(route ? 200 : 404).end(JSON.stringify({ id: pathOf(req).split('/').at(-1) }))
    })
    await once(server.listen(0, '127.0.0.1'), 'listening')
    return { server }
  },
})

async function start(options, server = createServer((_req, res) => res.end('ok'))) {
  const { devtools, lines } = createDevtools(options)
  devtools.attach(server)
  return { devtools, lines, ...clientFor(await listen(server)) }
}

test('without routeName, requests are counted, and a warning says how to get routes', async () => {
  const app = await start()
  await app.request('/a')
  expect(await app.counts()).toEqual({ 'GET <unnamed>': 1 })
  expect((await app.debug('/routes')).warnings).toEqual([expect.stringContaining('routeName')])
})

test('a routeName that throws loses no request', async () => {
  const app = await start({ routeName: fail })
  expect((await app.request('/a')).text).toBe('ok')
  expect(await app.counts()).toEqual({ 'GET <unnamed>': 1 })
  expect(app.lines.join()).toContain('routeName() failed: boom')
})

test("attaching an Express app's server attaches the app", async () => {
  const app = await start({}, createServer(express().get('/a/:id', (_req, res) => res.end())))
  expect(await app.routeKeys()).toEqual(['GET /a/:id'])
})

test('requests are counted over HTTP/2, where a client may invent methods or cancel a stream', async () => {
  const server = http2.createServer((req, res) => {
    if (req.url !== '/hang') res.end('ok')
  })
  const app = await start({}, server)
  const session = http2.connect(app.origin)
  onTestFinished(() => session.destroy())
  const get = async (path, headers = {}) =>
    Buffer.concat(
      await session
        .request({ ':path': path, ...headers })
        .end()
        .toArray(),
    ).toString()

  await get('/a', { ':method': 'MADEUP' })
  const hanging = session.request({ ':path': '/hang' })
  await once(server, 'request')
  hanging.close(http2.constants.NGHTTP2_CANCEL)
  await expect
    .poll(async () => JSON.parse(await get('/_debug/metrics')))
    .toMatchObject({
      clientErrors: 1,
      routeLatency: { 'OTHER <unnamed>': { clientErrors: 0 }, 'GET <unnamed>': { clientErrors: 1 } },
    })
  expect(String(await once(session.request({ ':path': '/_debug/stream' }), 'data'))).toContain(
    '"type":"metrics"',
  )
  expect(await get('/_debug/metrics', { ':authority': 'rebound.example' })).toContain('needs the token')
})

test.each([
  ['answers it', 'checkContinue', '100-continue', (_server, _req, res) => res.writeHead(413).end()],
  ['hands it on', 'checkContinue', '100-continue', (server, req, res) => server.emit('request', req, res)],
  ['answers it', 'checkExpectation', 'more', (_server, _req, res) => res.writeHead(417).end()],
])('a request with Expect counts once when the app %s in %s', async (_name, event, expectation, listener) => {
  const server = createServer((_req, res) => res.writeHead(400).end())
  const app = await start(
    {},
    server.on(event, (req, res) => listener(server, req, res)),
  )
  await app.request('/a', { method: 'POST', headers: { expect: expectation } })
  expect(await app.debug('/metrics')).toMatchObject({ requests: 1, clientErrors: 1 })
})

test('a request counts once when the app emits it again', async () => {
  const server = createServer((req, res) =>
    req.url === '/old' ? server.emit('request', Object.assign(req, { url: '/users' }), res) : res.end(),
  )
  const app = await start({ routeName }, server)
  await app.request('/old')
  expect(await app.counts()).toEqual({ 'GET /users': 1 })
})

test('over HTTP/2, a response that the app destroys with an error is a server error', async () => {
  const server = http2.createServer((_req, res) => res.destroy(new Error('boom')))
  const app = await start({}, server)
  const session = http2.connect(app.origin)
  onTestFinished(() => session.destroy())
  await once(session.request({ ':path': '/a' }), 'error')
  const metrics = async () =>
    JSON.parse((await session.request({ ':path': '/_debug/metrics' }).toArray()).join(''))
  await expect.poll(metrics).toMatchObject({ requests: 1, serverErrors: 1 })
})
