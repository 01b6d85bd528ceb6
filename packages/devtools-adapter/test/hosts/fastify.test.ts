import cors from '@fastify/cors'
import Fastify from 'fastify'
import { expect, onTestFinished, test } from 'vitest'
import { clientFor, createDevtools, fail, openEventStream } from '../helpers'
import { hostContract } from './contract'

const show = async (request) => request.params
const hook = (name) => ({ [name]: async () => {} })[name]

hostContract('Fastify', {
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
    app.get('/events', (_request, reply) => void openEventStream(reply.hijack().raw))
    await app.listen({ port: 0, host: '127.0.0.1' })
    return { server: app.server, close: () => app.close() }
  },
})

async function start(define, before = () => {}) {
  const app = Fastify()
  const { devtools, lines } = createDevtools()
  await before(app)
  devtools.attach(app)
  define(app)
  await app.listen({ port: 0, host: '127.0.0.1' })
  onTestFinished(() => app.close())
  return { app, devtools, lines, ...clientFor(app.server) }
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
  expect(await app.counts()).toEqual({ 'PUT /items': 1, 'GET /items': 2, 'ALL /any/*': 1, 'HEAD /probe': 1 })
})

test('serves the dashboard under a catch-all route of a plugin', async () => {
  const app = await start((root) => root.register(async (scope) => scope.get('/*', show)))
  expect((await app.debug('/meta')).host).toBe('fastify')
})

test('a late attach says so: it warns after routes, and throws after the start', async () => {
  const app = await start(
    () => {},
    (root) => root.register(async (scope) => scope.get('/early', show)),
  )
  await app.request('/early')
  expect(await app.counts()).toEqual({ 'GET /early': 1 })
  expect(app.lines[0]).toContain('Routes defined before attach() are counted but not listed')
  expect((await app.debug('/routes')).warnings).toHaveLength(1)
  expect(() => createDevtools().devtools.attach(app.app)).toThrow('has already started')
})
