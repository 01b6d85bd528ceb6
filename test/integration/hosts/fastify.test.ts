import { once } from 'node:events'
import { ServerResponse } from 'node:http'
import cors5 from '@fastify/cors'
import Fastify5 from 'fastify'
import Fastify4 from 'fastify4'
import cors4 from 'fastify4-cors'
import { describe, expect, onTestFinished, test } from 'vitest'
import { WebSocket, WebSocketServer } from 'ws'
import { createDevtools, fail, memoryClientFor, openEventStream, named } from '../../support/helpers'
import { hostContract } from './contract'

const show = async (request) => request.params
const hook = (name) => ({ [name]: async () => {} })[name]

describe.each([
  [4, Fastify4, cors4],
  [5, Fastify5, cors5],
])('Fastify %d', (_version, Fastify, cors) => {
  hostContract('the app', {
    host: 'fastify',
    async start({ attach, guarded, onHang }) {
      const app = Fastify()
      if (guarded) {
        app.register(cors)
        app.addHook('onRequest', async (_request, reply) => reply.code(403).send())
      }
      attach(app)
      const plugin = (define, prefix) => app.register(async (scope) => define(scope), { prefix })
      plugin(
        (scope) =>
          scope.get('/:id', show).post('/', async (request, reply) => reply.code(201).send(request.body)),
        '/users',
      )
      plugin((scope) => scope.get('/:id', show), '/orders')
      plugin((scope) => scope.get('/:bookId', show), '/users/:userId/books')
      plugin((scope) => scope.register(async (jobs) => jobs.get('/:id', fail), { prefix: '/jobs' }), '/api')
      app.get('/hang', () => new Promise(() => onHang()))
      app.get('/events', (_request, reply) => {
        openEventStream(reply.hijack().raw)
      })
      await app.listen({ port: 0, host: '127.0.0.1' })
      return { server: app.server, close: () => app.close() }
    },
  })

  async function start(define, before = () => {}, options = {}) {
    const app = Fastify(options)
    const { devtools, lines } = createDevtools()
    await before(app)
    devtools.attach(app)
    define(app)
    await app.listen({ port: 0, host: '127.0.0.1' })
    onTestFinished(() => app.close())
    return { app, devtools, lines, ...memoryClientFor(app.server) }
  }

  test('lists several methods of a route, and the hooks of its own encapsulation in order', async () => {
    const app = await start((root) => {
      root.addHook('preHandler', hook('rootPre')).addHook('onRequest', hook('rootRequest'))
      root.register(
        async (scope) => {
          scope
            .addHook('onRequest', hook('auth'))
            .route({ method: ['GET', 'PUT'], url: '/', preHandler: [hook('own')], handler: show })
        },
        { prefix: '/items' },
      )
      root.all('/any/*', show).head('/probe', show)
    })
    expect(
      (await app.debug('/routes')).routes.map(({ method, path, handler, middleware }) =>
        [method, path, handler, ...middleware].join(' '),
      ),
    ).toEqual([
      'ALL /any/* show rootRequest rootPre',
      'HEAD /probe show rootRequest rootPre',
      'GET /items show rootRequest auth rootPre own',
      'PUT /items show rootRequest auth rootPre own',
    ])
    for (const [method, path] of [
      ['PUT', '/items/'],
      ['HEAD', '/items/'],
      ['HEAD', '/items'],
      ['POST', '/any/x'],
      ['HEAD', '/probe'],
    ])
      await app.request(path, { method })
    expect(await app.counts()).toEqual({
      'PUT /items': 1,
      'GET /items': 2,
      'ALL /any/*': 1,
      'HEAD /probe': 1,
    })
  })

  test("counts each request under its own method when a route's methods take turns", async () => {
    const app = await start((root) => root.route({ method: ['GET', 'PUT'], url: '/items', handler: show }))
    for (const method of ['GET', 'PUT', 'PUT', 'GET', 'PUT']) await app.request('/items', { method })
    expect(await app.counts()).toEqual({ 'GET /items': 2, 'PUT /items': 3 })
  })

  test('leaves a path to the app that only begins like the base path, or is as long', async () => {
    const app = await start((root) => root.get('/*', async ({ url }) => url))
    for (const path of ['/_debugger', '/_debu', '/orders', '/orders/1', '/orders?page=2'])
      expect((await app.request(path)).text).toBe(path)
  })

  test('serves the dashboard under a catch-all route of a plugin', async () => {
    const app = await start((root) => root.register(async (scope) => scope.get('/*', show)))
    expect((await app.debug('/meta')).host).toBe('fastify')
  })

  test('lists the same routes after a late attach as after an early one, and throws once the app has started', async () => {
    const define = (root) =>
      root.register(
        async (scope) => {
          scope.addHook(
            'onRequest',
            named('auth', (_request, _reply, done) => done()),
          )
          scope.get('/', show).all('/any', show).head('/probe', show)
          scope.route({
            method: ['PUT', 'POST'],
            url: '/:id',
            preHandler: named('check', (_request, _reply, done) => done()),
            handler: show,
          })
        },
        { prefix: '/early' },
      )
    const early = await start(define)
    const late = await start(() => {}, define)
    for (const app of [early, late])
      for (const [method, path] of [
        ['GET', '/early/'],
        ['HEAD', '/early'],
        ['HEAD', '/early/probe'],
        ['PUT', '/early/1'],
      ])
        await app.request(path, { method })
    expect(await late.counts()).toEqual(await early.counts())
    expect(await late.debug('/routes')).toEqual(await early.debug('/routes'))
    expect(await late.routeKeys()).toHaveLength(5)
    expect(() => createDevtools().devtools.attach(late.app)).toThrow('has already started')
  })

  test("keeps a HEAD route of the app's own that shares its handler with the GET route before it", async () => {
    const app = await start((root) => root.get('/a', show).head('/probe', show))
    await app.request('/probe', { method: 'HEAD' })
    expect(await app.routeKeys()).toEqual(['GET /a', 'HEAD /probe'])
    expect(await app.counts()).toEqual({ 'HEAD /probe': 1 })
  })

  test.each(['before', 'after'])(
    'follows an onRoute hook, added %s attach, that changes routes',
    async (when) => {
      const change = (root) => {
        root.addHook('onRoute', (route) => {
          const { handler, url } = route
          Object.assign(route, { url: `/v1${url}`, handler: (request) => handler(request) })
        })
      }
      const app = await start(
        (root) => {
          if (when === 'after') {
            change(root)
          }
          return root.get('/a/:id', show)
        },
        when === 'before' ? change : undefined,
      )
      for (const method of ['GET', 'HEAD'])
        expect((await app.request('/v1/a/1', { method })).status).toBe(200)
      expect(await app.routeKeys()).toEqual(['GET /v1/a/:id'])
      expect(await app.counts()).toEqual({ 'GET /v1/a/:id': 2 })
    },
  )

  test('counts under the route whose handler calls callNotFound()', async () => {
    const app = await start((root) => root.get('/users/:id', (_request, reply) => reply.callNotFound()))
    expect((await app.request('/users/1')).status).toBe(404)
    expect(await app.counts()).toEqual({ 'GET /users/:id': 1 })
  })

  test('serves the dashboard whether rewriteUrl leads away from it or to it', async () => {
    const rewriteUrl = ({ url }) => (url.startsWith('/app/') ? url.slice(4) : `/v1${url}`)
    const app = await start((root) => root.get('/v1/:id', async ({ url }) => url), undefined, { rewriteUrl })
    expect((await app.request('/7')).text).toBe('/v1/7')
    expect((await app.request('/app/_debug/health')).status).toBe(200)
    expect((await app.request('/_debug/health')).status).toBe(200)
    expect(await app.counts()).toEqual({ 'GET /v1/:id': 1 })
  })

  test('gives one row to routes that differ only in constraints, and names each handler', async () => {
    const app = await start((root) =>
      root
        .get('/a', { constraints: { version: '1.0.0' } }, hook('first'))
        .get('/a', { constraints: { version: '2.0.0' } }, hook('second')),
    )
    for (const version of ['1.x', '2.x']) await app.request('/a', { headers: { 'accept-version': version } })
    expect((await app.debug('/routes')).routes).toMatchObject([{ path: '/a', handler: 'first, second' }])
    expect(await app.counts()).toEqual({ 'GET /a': 2 })
  })

  test('counts inject() with its status', async () => {
    const app = await start((root) => root.get('/a/:id', show).get('/fail', fail))
    for (const path of ['/a/1', '/fail']) await app.app.inject(path)
    await expect.poll(app.counts).toEqual({ 'GET /a/:id': 1, 'GET /fail': 1 })
    expect(await app.debug('/metrics')).toMatchObject({ serverErrors: 1, clientErrors: 0 })
  })

  test('lists and counts the root of a prefix alike, however it takes the trailing slash', async () => {
    const app = await start((root) => {
      for (const [prefix, prefixTrailingSlash] of [
        ['/a', 'slash'],
        ['/b', 'no-slash'],
        ['/c/', 'both'],
        ['/d', 'both'],
      ])
        root.register(async (scope) => scope.get('/', { prefixTrailingSlash }, show), { prefix })
    })
    for (const method of ['GET', 'HEAD'])
      for (const path of ['/a/', '/b', '/c/', '/d/']) await app.request(path, { method })
    expect(await app.counts()).toEqual({ 'GET /a/': 2, 'GET /b': 2, 'GET /c/': 2, 'GET /d': 2 })
    expect(await app.routeKeys()).toEqual(['GET /a/', 'GET /b', 'GET /c/', 'GET /d'])
  })

  test('does not count a WebSocket that is routed as in @fastify/websocket as a failed request', async () => {
    const sockets = new WebSocketServer({ noServer: true })
    let closed
    const app = await start((root) => {
      root.server.on('upgrade', (req, socket) => {
        const res = new ServerResponse(req)
        res.assignSocket(socket)
        closed = once(res, 'close')
        root.routing(req, res)
      })
      root.get('/chat', ({ raw }, reply) => {
        reply.hijack()
        sockets.handleUpgrade(raw, raw.socket, Buffer.alloc(0), (socket) => socket.close())
      })
    })
    await once(new WebSocket(`ws://127.0.0.1:${app.port}/chat`), 'close')
    await closed
    expect(await app.debug('/metrics')).toMatchObject({ requests: 0, clientErrors: 0, serverErrors: 0 })
  })

  test('serves the dashboard and sees the whole app when attached inside a plugin', async () => {
    const root = Fastify()
    const { devtools } = createDevtools()
    root.register(
      async (scope) => {
        devtools.attach(scope)
      },
      { prefix: '/tools' },
    )
    root.register(async (scope) => scope.get('/a/:id', show))
    await root.listen({ port: 0, host: '127.0.0.1' })
    onTestFinished(() => root.close())
    const app = memoryClientFor(root.server)
    await app.request('/a/1')
    expect((await app.request('/_debug/health')).status).toBe(200)
    expect(await app.routeKeys()).toEqual(['GET /a/:id'])
    expect(await app.counts()).toEqual({ 'GET /a/:id': 1 })
  })
})
