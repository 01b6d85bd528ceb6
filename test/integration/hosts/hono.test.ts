import { once } from 'node:events'
import { serve } from '@hono/node-server'
import { Hono } from 'hono'
import { cors } from 'hono/cors'
import { streamSSE } from 'hono/streaming'
import { expect, onTestFinished, test } from 'vitest'
import { createDevtools, fail, memoryClientFor } from '../../support/helpers'
import { hostContract } from './contract'

const show = (c) => c.json(c.req.param())
const pass = (name) => ({ [name]: (_c, next) => next() })[name]

async function listen(app) {
  const server = serve({ fetch: app.fetch, port: 0, hostname: '127.0.0.1', overrideGlobalObjects: false })
  await once(server, 'listening')
  return server
}

hostContract('Hono', {
  host: 'hono',
  async start({ attach, guarded, onHang }) {
    const app = new Hono().onError((error, c) => c.json({ error: error.message }, 500))
    attach(app)
    if (guarded) app.use(cors()).use(async (c, _next) => c.body(null, 403))
    app.use('/api/*', pass('api'))
    app.route(
      '/users',
      new Hono().get('/:id', show).post('/', async (c) => c.json(await c.req.json(), 201)),
    )
    app.route('/orders', new Hono().get('/:id', show))
    app.route('/users/:userId/books', new Hono().get('/:bookId', show))
    app.route('/api', new Hono().route('/jobs', new Hono().get('/:id', fail)))
    app.get('/hang', () => new Promise(() => onHang()))
    app.get('/events', (c) =>
      streamSSE(c, async (stream) => {
        await stream.write(':\n\n')
        await new Promise((resolve) => stream.onAbort(resolve))
      }),
    )
    return { server: await listen(app) }
  },
})

/** Attaches Kickscope last, even after `serve`. */
async function start(app) {
  const server = await listen(app)
  onTestFinished(() => {
    server.close()
  })
  const { devtools } = createDevtools()
  devtools.attach(app)
  return { devtools, ...memoryClientFor(server) }
}

test('a handler is listed with the middleware before it, and counted under its own pattern', async () => {
  const items = new Hono().onError((_error, c) => c.body(null, 500)).get('/:id', pass('own'), show)
  const app = await start(
    new Hono()
      .basePath('/api')
      .use(pass('all'))
      .use('/items', pass('exactOnly'))
      .use('/items/*', pass('items'))
      .route('/items', items)
      .all('/any', show),
  )
  expect((await app.debug('/routes')).routes).toMatchObject([
    {
      method: 'GET',
      path: '/api/items/:id',
      controller: '',
      handler: 'show',
      middleware: ['all', 'items', 'own'],
    },
    { method: 'ALL', path: '/api/any', controller: '', handler: 'show', middleware: ['all'] },
  ])
  for (const path of ['/api/items/1', '/api/any', '/api/nothing']) await app.request(path)
  expect(await app.counts()).toEqual({ 'GET /api/items/:id': 1, 'ALL /api/any': 1, 'GET <unmatched>': 1 })
})

test('when several routes match, a request counts under the one that answered', async () => {
  const app = await start(
    new Hono().get('/a/:id', (c, next) => (c.req.param('id') === 'on' ? next() : c.text('a'))).get('*', show),
  )
  for (const path of ['/a/1', '/a/2', '/a/on']) await app.request(path)
  expect(await app.counts()).toEqual({ 'GET /a/:id': 2, 'GET /*': 1 })
})

test('app.request() is not counted, since it has no Node request', async () => {
  const hono = new Hono().get('/a/:id', show)
  const app = await start(hono)
  expect(await (await hono.request('/a/1')).json()).toEqual({ id: '1' })
  expect(app.devtools.requestCount.value).toBe(0)
})

test('a request counts once when the app fetches from itself with the same bindings', async () => {
  const hono = new Hono()
    .use('/old/*', (c, _next) => hono.request('/a/1', {}, c.env))
    .get('/page', (c) => hono.request('/a/1', {}, c.env))
    .get('/a/:id', show)
  const app = await start(hono)
  for (const path of ['/old/1', '/page']) expect((await app.request(path)).json).toEqual({ id: '1' })
  expect(await app.counts()).toEqual({ 'GET /a/:id': 1, 'GET /page': 1 })
})
