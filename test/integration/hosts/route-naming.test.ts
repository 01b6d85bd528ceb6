import { readFileSync } from 'node:fs'
import { createServer } from 'node:http'
import { createAdaptorServer } from '@hono/node-server'
import Router from '@koa/router'
import express from 'express'
import asyncHandler from 'express-async-handler'
import { rateLimit } from 'express-rate-limit'
import expressWs from 'express-ws'
import express4 from 'express4'
import Fastify from 'fastify'
import { Hono } from 'hono'
import Koa from 'koa'
import compose from 'koa-compose'
import mount from 'koa-mount'
import Koa2 from 'koa2'
import { describe, expect, onTestFinished, test } from 'vitest'
import { NEST_PLATFORMS } from '../../fixtures/nest-versions'
import { createDevtools, memoryClientFor } from '../../support/helpers'

const lineAt = ({ file, line }) => readFileSync(file, 'utf8').split('\n')[line - 1].trim()

async function start(app, options = {}) {
  const { devtools, lines } = createDevtools(options)
  const built = typeof app === 'function' && !app.use ? await app(devtools.attach) : app
  devtools.attach(built)
  const server = built.fetch
    ? createAdaptorServer({ fetch: built.fetch, overrideGlobalObjects: false })
    : (built.server ?? built.callback?.() ?? built)
  await built.ready?.()
  const client = memoryClientFor(server)
  async function entryOf(path, init) {
    await client.request(path, init)
    return client.debug(`/requests/${(await client.debug('/requests')).requests[0].id}`)
  }
  const rowOf = async (path) => (await client.debug('/routes')).routes.find((row) => row.path === path)
  return { ...client, lines, entryOf, rowOf }
}

const as = (user) => ({ headers: { 'x-user': user } })

/**
 * Each app has a guard on /api and /graphql, a mounted handler, a middleware without a path that answers, a
 * guarded route, and a route that only calls `next`.
 */
const APPS = [
  ...[
    ['Express 4', express4],
    ['Express 5', express],
  ].map(([title, create]) => [
    title,
    () => {
      function signedIn(req, res, next) {
        if (req.headers['x-user'] === 'down') next(new Error('store down'))
        else if (req.headers['x-user']) next()
        else res.sendStatus(401)
      }
      const admin = (_req, res) => res.sendStatus(403)
      const graphql = (req, res) => res.sendStatus(Number(req.query.status ?? 200))
      const robots = (req, res, next) => (req.url === '/robots.txt' ? res.end() : next())
      return create()
        .use(['/api', '/graphql'], signedIn)
        .get('/api/orders/:id', (_req, res) => res.end())
        .get('/admin', admin, (_req, res) => res.end())
        .get(['/passed', '/robots.txt'], (_req, _res, next) => next())
        .use('/graphql', graphql)
        .use(robots)
    },
  ]),
  ...[
    ['Koa 2', Koa2],
    ['Koa 3', Koa],
  ].map(([title, App]) => [
    title,
    () => {
      function signedIn(ctx, next) {
        if (ctx.get('x-user') === 'down') throw new Error('store down')
        if (ctx.get('x-user') || !/^\/(api|graphql)/.test(ctx.path)) return next()
        ctx.status = 401
      }
      const admin = (ctx) => {
        ctx.status = 403
      }
      const graphql = (ctx) => {
        ctx.status = Number(ctx.query.status ?? 200)
      }
      const robots = (ctx, next) => {
        if (ctx.path !== '/robots.txt') return next()
        ctx.body = 'x'
      }
      const router = new Router()
        .get('/api/orders/:id', (ctx) => {
          ctx.body = 'x'
        })
        .get('/admin', admin, (ctx) => {
          ctx.body = 'x'
        })
        .get(['/passed', '/robots.txt'], (_ctx, next) => next())
      const app = new App().use(signedIn).use(router.routes()).use(mount('/graphql', graphql)).use(robots)
      return Object.assign(app, { silent: true })
    },
  ]),
  [
    'Hono',
    () => {
      function signedIn(c, next) {
        if (c.req.header('x-user') === 'down') throw new Error('store down')
        return c.req.header('x-user') ? next() : c.body(null, 401)
      }
      const admin = (c, _next) => c.body(null, 403)
      const graphql = (c, _next) => c.body(null, Number(c.req.query('status') ?? 200))
      const robots = (c, next) => (c.req.path === '/robots.txt' ? c.text('x') : next())
      return new Hono()
        .onError((_error, c) => c.body(null, 500))
        .use('/api/*', signedIn)
        .use('/graphql/*', signedIn)
        .get('/api/orders/:id', (c) => c.text('x'))
        .get('/admin', admin, (c) => c.text('x'))
        .on('GET', ['/passed', '/robots.txt'], (_c, next) => next())
        .use('/graphql/*', graphql)
        .use(robots)
    },
  ],
]

describe.each(APPS)('on %s,', (_title, build) => {
  test('a mounted handler is listed and counted from its first request, along with requests refused before it', async () => {
    const app = await start(build())
    expect(await app.rowOf('/graphql/*')).toBeUndefined()
    await app.request('/graphql')
    for (const status of [200, 400, 404]) await app.request(`/graphql?status=${status}`, as('ann'))
    expect(await app.entryOf('/graphql')).toMatchObject({
      routeKey: 'ALL /graphql/*',
      answeredBy: 'signedIn',
    })
    expect((await app.entryOf('/graphql?status=400', as('ann'))).answeredBy).toBeUndefined()
    expect((await app.counts())['ALL /graphql/*']).toBeGreaterThanOrEqual(5)
    const row = await app.rowOf('/graphql/*')
    expect(row).toMatchObject({ method: 'ALL', handler: 'graphql', middleware: ['signedIn'] })
    expect(lineAt(row.source)).toContain('const graphql')
  })

  test('a request that middleware refuses or fails counts under its route, and names that middleware', async () => {
    const app = await start(build())
    expect((await app.entryOf('/api/orders/1', as('ann'))).answeredBy).toBeUndefined()
    const refused = await app.entryOf('/api/orders/2')
    expect(refused).toMatchObject({ status: 401, answeredBy: 'signedIn' })
    expect(lineAt(refused.answeredBySource)).toContain('function signedIn')
    expect(await app.entryOf('/api/orders/3', as('down'))).toMatchObject({
      status: 500,
      answeredBy: 'signedIn',
      error: { message: 'store down' },
    })
    expect(await app.entryOf('/admin')).toMatchObject({ status: 403, answeredBy: 'admin' })
    expect(await app.counts()).toEqual({ 'GET /api/orders/:id': 3, 'GET /admin': 1 })
  })

  test('while recording, each middleware and the handler has its time', async () => {
    const app = await start(build(), { record: true })
    expect((await app.entryOf('/api/orders/1', as('ann'))).timeline).toMatchObject([
      { kind: 'middleware', name: 'signedIn', durationMs: expect.any(Number), source: expect.any(Object) },
      {
        kind: 'handler',
        name: expect.stringMatching(/^route-naming\.test\.ts:\d+$/),
        durationMs: expect.any(Number),
      },
    ])
  })

  test('a route that only calls next() does not get the count', async () => {
    const app = await start(build())
    for (const path of ['/passed', '/robots.txt', '/nothing']) await app.request(path)
    expect(await app.counts()).toEqual({ 'GET <unmatched>': 2, 'ALL <robots>': 1 })
    expect(await app.rowOf('<robots>')).toMatchObject({ handler: 'robots' })
  })

  test('routeName names only the requests that no route handled', async () => {
    const app = await start(build(), {
      routeName: ({ url }) => (url === '/nothing' ? undefined : '/inner/:page'),
    })
    for (const path of ['/robots.txt', '/api/orders/1', '/nothing']) await app.request(path)
    expect(await app.counts()).toEqual({
      'GET /inner/:page': 1,
      'GET /api/orders/:id': 1,
      'GET <unmatched>': 1,
    })
    expect(await app.routeKeys()).toContain('GET /inner/:page')
  })
})

describe('on Express,', () => {
  const ok = (_req, res) => res.end()

  test('routeName also names a request that only a catch-all route handled', async () => {
    const app = await start(express().get('/a', ok).all('/{*rest}', ok), { routeName: () => '/blog/[slug]' })
    for (const path of ['/a', '/blog/x']) await app.request(path)
    expect(await app.counts()).toEqual({ 'GET /a': 1, 'GET /blog/[slug]': 1 })
  })

  test("static files count under their mount, and a missing one or the app's own 404 as unmatched", async () => {
    const app = await start(
      express()
        .use('/files', express.static(import.meta.dirname))
        .use((_req, res) => res.sendStatus(404)),
    )
    for (const path of ['/files/route-naming.test.ts', '/files/none']) await app.request(path)
    expect(await app.counts()).toEqual({ 'ALL /files/*': 1, 'GET <unmatched>': 1 })
  })

  test('a request still counts under its route when a wildcard guard or a parameter callback answers it', async () => {
    const guard = (req, res, next) => (req.headers['x-user'] ? next() : res.sendStatus(401))
    const app = await start(
      express()
        .use(express.json())
        .param('id', (_req, res) => res.sendStatus(404))
        .all('/api/*rest', guard)
        .get('/api/users/:id', ok),
    )
    expect(await app.entryOf('/api/users/1')).toMatchObject({ route: '/api/users/:id', answeredBy: 'guard' })
    expect(await app.entryOf('/api/users/1', as('ann'))).toMatchObject({
      route: '/api/users/:id',
      status: 404,
    })
  })

  test("the router's own answer to OPTIONS is not attributed to a middleware", async () => {
    const app = await start(express().use(express.json()).get('/a', ok))
    await app.request('/a', { method: 'OPTIONS' })
    expect(await app.counts()).toEqual({ 'OPTIONS <router>': 1 })
  })

  test('a function is labelled by its name, its variable, its package or its source location', async () => {
    const catchAsync = (fn) => (req, res, next) => Promise.resolve(fn(req, res)).catch(next)
    const role = () => (_req, _res, next) => next()
    const getUser = catchAsync(async (_req, res) => res.end())
    const users = { remove: asyncHandler(catchAsync((_req, res) => res.end())) }
    const app = await start(
      express()
        .use(rateLimit(), role())
        .get('/variable', getUser)
        .get('/property', users.remove)
        .get(
          '/name',
          asyncHandler(function listUsers(_req, res) {
            res.end()
          }),
        )
        .get('/place', (_req, res) => res.end()),
    )
    const { routes } = await app.debug('/routes')
    expect(routes.map(({ handler }) => handler)).toEqual([
      'getUser',
      'remove',
      'listUsers',
      `route-naming.test.ts:${routes[3].source.line}`,
    ])
    const [{ middleware, middlewareSources }] = routes
    expect(middleware).toEqual(['express-rate-limit', `route-naming.test.ts:${middlewareSources[1].line}`])
    expect(middlewareSources[0]).toBeNull()
    expect(lineAt(middlewareSources[1])).toContain('const role')
  })

  test('layers with the same method and path make one row, and no finding', async () => {
    const safe = (fn) => (req, res, next) => Promise.resolve(fn(req, res, next)).catch(next)
    const validate = safe((_req, _res, done) => done())
    const log = (...args) => args[2]()
    const list = safe((_req, res) => res.end())
    const app = await start(express().get('/items', validate).get('/items', log).get('/items', list))
    expect((await app.debug('/routes')).routes).toMatchObject([
      { handler: 'list', middleware: ['validate', 'log'] },
    ])
    expect((await app.debug('/findings')).findings).toEqual([])
  })

  test('a duplicate route is reported only when it is certain, and only once', async () => {
    const skip = (_req, _res, next) => next('route')
    const failing = async (_req, res, next) => Promise.resolve(res.end()).catch(next)
    const beta = express.Router().get('/feed', ok)
    const app = await start(
      express()
        .get('/skipped', skip, ok)
        .get('/skipped', ok)
        .use((req, res, next) => (req.headers['x-beta'] ? beta(req, res, next) : next()))
        .get('/feed', ok)
        .get('/thrice', failing)
        .get('/thrice', ok)
        .get('/thrice', ok),
    )
    expect((await app.debug('/findings')).findings.map(({ message }) => message)).toEqual([
      'GET /thrice is defined twice, and only the first handler runs.',
    ])
    expect(await app.rowOf('/thrice')).toMatchObject({ handler: 'failing' })
  })

  test('on Express 4, express-ws routes are listed under the path that was written', async () => {
    const { app } = expressWs(express4())
    app.ws('/chat/:room', function chat() {})
    expect((await (await start(app)).debug('/routes')).routes).toMatchObject([
      { method: 'WS', path: '/chat/:room', handler: 'chat' },
    ])
  })

  test("on Express 4, routers and apps are found behind a tracing agent's wrappers", async () => {
    const app = express4()
      .use('/users', express4.Router().get('/:id', ok))
      .use('/admin', express4().get('/stats', ok))
    for (const layer of app._router.stack) {
      const original = layer.handle
      layer.handle = function patched(_req, _res) {
        // eslint-disable-next-line prefer-rest-params -- As agents write it.
        return original.apply(this, arguments)
      }
    }
    const client = await start(app)
    for (const path of ['/users/1', '/admin/stats']) await client.request(path)
    expect(await client.counts()).toEqual({ 'GET /users/:id': 1, 'GET /admin/stats': 1 })
    expect((await client.debug('/routes')).routes).toMatchObject(
      Array(2).fill({ handler: 'ok', middleware: [] }),
    )
  })
})

test('on Koa, a composed handler is split into its middleware and its handler', async () => {
  const authorize = (_ctx, next) => next()
  const posts = {
    find: (ctx) => {
      ctx.body = 'x'
    },
  }
  const router = new Router().get('/posts', compose([compose([authorize]), posts.find.bind(posts)]))
  const app = await start(new Koa().use(router.routes()))
  expect(await app.rowOf('/posts')).toMatchObject({ handler: 'find', middleware: ['authorize'] })
})

test('on Koa, a middleware that answers after next() gets the count', async () => {
  async function fallback(ctx, next) {
    await next()
    if (ctx.status === 404) ctx.body = 'page'
  }
  const router = new Router().get('/a', (ctx, next) => {
    ctx.body = 'a'
    return next()
  })
  const app = await start(
    new Koa()
      .use(fallback)
      .use(router.routes())
      .use((_ctx, next) => next()),
  )
  for (const path of ['/a', '/b']) await app.request(path)
  expect(await app.counts()).toEqual({ 'GET /a': 1, 'ALL <fallback>': 1 })
})

test('on Fastify, a request names the hook that answered it, but none if the schema or the handler did', async () => {
  const app = await start((attach) => {
    const fastify = Fastify()
    attach(fastify)
    fastify.addHook('onRequest', async function signedIn(request, reply) {
      if (!request.headers['x-user']) return reply.code(401).send()
    })
    const admin = (request, _reply, done) =>
      done(request.headers['x-user'] === 'ann' ? new Error('no') : undefined)
    const schema = { params: { type: 'object', properties: { id: { type: 'integer' } } } }
    fastify.get('/a/:id', { schema, preHandler: admin }, (_request, reply) => reply.code(409).send())
    return fastify.setNotFoundHandler(function spa(_request, reply) {
      reply.send('page')
    })
  })
  const seen = []
  for (const [path, init] of [
    ['/a/1'],
    ['/a/1', as('ann')],
    ['/a/x', as('bob')],
    ['/a/1', as('bob')],
    ['/b', as('bob')],
  ]) {
    const { status, routeKey, answeredBy } = await app.entryOf(path, init)
    seen.push({ status, routeKey, answeredBy })
  }
  expect(seen).toEqual([
    { status: 401, routeKey: 'GET /a/:id', answeredBy: 'signedIn' },
    { status: 500, routeKey: 'GET /a/:id', answeredBy: 'admin' },
    { status: 400, routeKey: 'GET /a/:id', answeredBy: undefined },
    { status: 409, routeKey: 'GET /a/:id', answeredBy: undefined },
    { status: 200, routeKey: 'ALL <spa>', answeredBy: undefined },
  ])
  await app.debug('/recording?on=true', { method: 'POST' })
  expect((await app.entryOf('/a/1', as('bob'))).timeline).toMatchObject([
    { name: 'signedIn' },
    { name: 'admin' },
    { kind: 'handler' },
  ])
})

test.each(NEST_PLATFORMS)(
  'NestJS %s on %s names the middleware or guard that refused',
  async (_version, platform, nest) => {
    const { Controller, Get, Module, UseGuards } = nest
    class SignedIn {
      use(req, res, next) {
        if (req.headers['x-user']) return next()
        res.writeHead(401).end()
      }
    }
    class Open {
      canActivate = () => true
    }
    class AdminGuard {
      canActivate = async (context) => context.switchToHttp().getRequest().headers['x-user'] === 'root'
    }
    @Controller('orders')
    class Orders {
      @Get(':id') @UseGuards(Open, AdminGuard) one() {
        throw new nest.ConflictException()
      }
    }
    @Module({ controllers: [Orders] })
    class App {
      configure = (consumer) => consumer.apply(SignedIn).forRoutes(Orders)
    }
    const app = await nest.create(App)
    createDevtools({ record: true }).devtools.attach(app)
    await app.init()
    await app.getHttpAdapter().getInstance().ready?.()
    onTestFinished(() => app.close())
    const client = memoryClientFor(app.getHttpServer())
    for (const init of [{}, as('ann'), as('root')]) await client.request('/orders/1', init)
    const { requests } = await client.debug('/requests')
    expect(
      requests.reverse().map(({ routeKey, status, answeredBy }) => ({ routeKey, status, answeredBy })),
    ).toEqual([
      {
        routeKey: 'GET /orders/:id',
        status: 401,
        answeredBy: platform === 'Express' ? 'SignedIn' : expect.any(String),
      },
      { routeKey: 'GET /orders/:id', status: 403, answeredBy: 'AdminGuard' },
      { routeKey: 'GET /orders/:id', status: 409, answeredBy: undefined },
    ])
    const { timeline } = await client.debug(`/requests/${requests.at(-1).id}`)
    expect(timeline.slice(-4).map(({ kind, name }) => `${kind} ${name}`)).toEqual([
      platform === 'Express' ? 'middleware SignedIn' : expect.stringMatching(/^middleware /),
      'guard Open',
      'guard AdminGuard',
      'handler one',
    ])
  },
)

test('on a bare server, only 404 responses count as unmatched', async () => {
  const app = await start(createServer((req, res) => res.writeHead(Number(req.url.slice(1))).end()))
  for (const path of ['/200', '/500', '/404']) await app.request(path)
  expect(await app.counts()).toEqual({ 'GET <unnamed>': 2, 'GET <unmatched>': 1 })
})
