import { once } from 'node:events'
import cors from '@koa/cors'
import KoaRouter from '@koa/router'
import Koa3 from 'koa'
import OlderRouter from 'koa-router'
import Koa2 from 'koa2'
import compose from 'koa-compose'
import mount from 'koa-mount'
import { describe, expect, test } from 'vitest'
import {
  clientFor,
  createDevtools,
  fail,
  listen,
  memoryClientFor,
  named,
  openEventStream,
} from '../../support/helpers'
import { hostContract } from './contract'

const show = (ctx) => {
  ctx.body = ctx.params
}
const pass = (name) => named(name, (_ctx, next) => next())

describe.each([
  ['2 with koa-router', Koa2, OlderRouter],
  ['2 with @koa/router', Koa2, KoaRouter],
  ['3', Koa3, KoaRouter],
])('Koa %s', (_version, Koa, Router) => {
  hostContract('the app', {
    host: 'koa',
    addsRoutesLate: true,
    async start({ attach, guarded, onHang }) {
      const app = Object.assign(new Koa(), { silent: true })
      app.use((ctx, next) =>
        next().catch(() => {
          ctx.status = 500
        }),
      )
      if (guarded)
        app.use(cors()).use((ctx) => {
          ctx.status = 403
        })
      const root = new Router()
        .use('/users/:userId/books', new Router().get('/:bookId', show).routes())
        .use('/api', new Router().use('/jobs', new Router().get('/:id', fail).routes()).routes())
        .get('/hang', () => new Promise(() => onHang()))
        .get('/events', (ctx) => {
          openEventStream(Object.assign(ctx, { respond: false }).res)
        })
      const users = new Router({ prefix: '/users' }).get('/:id', show).post('/', (ctx) => {
        Object.assign(ctx, { status: 201, type: 'json', body: ctx.req })
      })
      app
        .use(users.routes())
        .use(new Router({ prefix: '/orders' }).get('/:id', show).routes())
        .use(root.routes())
      attach(app)
      const server = app.listen(0, '127.0.0.1')
      await once(server, 'listening')
      return { server, addRoute: () => root.get('/late/:id', show) }
    },
  })

  async function start(app) {
    createDevtools().devtools.attach(app)
    return memoryClientFor(app.callback())
  }

  test('lists the middleware of the app, the router and the route, in order', async () => {
    const router = new Router({ prefix: '/api' }).use(pass('auth')).use('/admin', pass('admin'))
    router.get('/admin/:id', pass('own'), show).all('/any', show).use(pass('tooLate'))
    const app = await start(new Koa().use(pass('logger')).use(router.routes()).use(pass('after')))
    expect((await app.debug('/routes')).routes).toMatchObject([
      {
        method: 'GET',
        path: '/api/admin/:id',
        controller: '',
        handler: 'show',
        middleware: ['logger', 'auth', 'admin', 'own'],
      },
      { method: 'ALL', path: '/api/any', controller: '', handler: 'show', middleware: ['logger', 'auth'] },
    ])
  })

  test('counts under the route that answered, also when its router refused first', async () => {
    const router = new Router()
      .use('/private', (ctx) => {
        ctx.status = 401
      })
      .get('/private/:id', show)
      .get('/users/me', show)
      .get('/users/:id', show)
      .get(/^\/n\d+$/, show)
    const app = await start(new Koa().use(router.routes()).use(router.allowedMethods()))
    for (const path of ['/private/1', '/users/me', '/n4']) await app.request(path)
    expect((await app.request('/users/me', { method: 'POST' })).status).toBe(405)
    expect(Object.entries(await app.counts())).toEqual([
      ['GET /private/:id', 1],
      ['GET /users/me', 1],
      ['GET (^/n\\d+$)', 1],
      [expect.stringMatching(/^ALL <(allowedMethods|middleware)>$/), 1],
    ])
  })

  test('sees through koa-mount and koa-compose', async () => {
    const shared = new Router().get('/:id', show).routes()
    const app = await start(
      new Koa()
        .use(mount('/a', new Koa().use(pass('inner')).use(shared)))
        .use(compose([pass('both'), mount('/b', shared)])),
    )
    expect((await app.debug('/routes')).routes).toMatchObject([
      { path: '/a/:id', middleware: ['inner'] },
      { path: '/b/:id', middleware: ['both'] },
    ])
    for (const path of ['/a/1', '/b/1', '/b/2?x=/']) await app.request(path)
    expect(await app.counts()).toEqual({ 'GET /a/:id': 1, 'GET /b/:id': 2 })
  })

  test('tells apart the routes of one path', async () => {
    const router = new Router()
      .head('/a', show)
      .get('/a', show)
      .all('/a', (ctx) => {
        ctx.status = 405
      })
      .all('/b', pass('load'))
      .get('/b', show)
    const app = await start(new Koa().use(router.routes()))
    for (const method of ['HEAD', 'GET', 'PUT']) await app.request('/a', { method })
    await app.request('/b')
    expect(await app.counts()).toEqual({ 'HEAD /a': 1, 'GET /a': 1, 'ALL /a': 1, 'GET /b': 1 })
  })

  test.each([
    ['hosts', () => ['a.test', 'b.test'].map((host) => new Router({ host }).get('/users/me', show))],
    ['`exclusive`', () => [new Router({ exclusive: true }).get('/users/:id', show).get('/users/me', show)]],
  ])('reports no unreachable route when %s can choose a later one', async (_name, routers) => {
    const app = await start(routers().reduce((koa, router) => koa.use(router.routes()), new Koa()))
    expect((await app.debug('/findings')).findings).toEqual([])
  })

  test('names a parameter handler as the app does', async () => {
    const load = named('loadUser', (_id, _ctx, next) => next())
    const app = await start(new Koa().use(new Router().param('id', load).get('/:id', show).routes()))
    expect((await app.debug('/routes')).routes).toMatchObject([{ middleware: ['loadUser'] }])
  })

  test('keeps an uncaught error when attached after listen', async () => {
    const koa = Object.assign(new Koa(), { silent: true }).use(fail)
    const app = clientFor(await listen(koa.callback()))
    createDevtools().devtools.attach(koa)
    await app.request('/')
    expect((await app.debug('/requests')).requests).toMatchObject([
      { status: 500, error: { message: 'boom' } },
    ])
  })
})
