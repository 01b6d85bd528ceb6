// Each test calls every route without credentials, and compares the 401s with what the route list says.
import fastifyAuth from '@fastify/auth'
import { createAdaptorServer } from '@hono/node-server'
import Router from '@koa/router'
import express from 'express'
import { unless } from 'express-unless'
import express4 from 'express4'
import Fastify from 'fastify'
import { Hono } from 'hono'
import Koa from 'koa'
import koaUnless from 'koa-unless'
import passport from 'passport'
import { Strategy } from 'passport-http-bearer'
import { describe, expect, onTestFinished, test } from 'vitest'
import { NEST_PLATFORMS } from '../../fixtures/nest-versions'
import { createDevtools, memoryClientFor } from '../../support/helpers'

const attach = (app) => createDevtools().devtools.attach(app)
const ok = (_req, res) => res.end()

/** Returns the keys of the guarded routes, once the list and the responses are known to agree on them. */
async function guardedRoutes(server, guard, headers = {}) {
  const client = memoryClientFor(server)
  const { routes } = await client.debug('/routes')
  const listed = []
  const refused = []
  for (const { method, path, middleware, maySkip = [] } of routes.filter(
    (route) => !/[*(]/.test(route.path),
  )) {
    const key = `${method} ${path}`
    if (middleware.includes(guard) && !maySkip.includes(guard)) listed.push(key)
    const options = { method: method === 'ALL' ? 'GET' : method, headers }
    if ((await client.request(path.replace(/:\w+/g, '7'), options)).status === 401) refused.push(key)
  }
  expect(listed.filter((key) => !key.startsWith('ALL'))).toEqual(
    refused.filter((key) => !key.startsWith('ALL')),
  )
  return listed
}

const rowOf = async (server, path) =>
  (await memoryClientFor(server).debug('/routes')).routes.find((route) => route.path === path)

describe.each([
  ['Express 5', express, '/*rest'],
  ['Express 4', express4, '/*'],
])('%s', (_name, create, rest) => {
  const requireAuth = (req, res, next) => (req.headers.authorization ? next() : res.sendStatus(401))

  test('a guard on a wildcard route, on `all` or on a regular expression is in the chain', async () => {
    const app = create()
    attach(app)
    app.get('/api/early', ok)
    app.all(`/api${rest}`, requireAuth)
    app.post(`/posts${rest}`, requireAuth)
    app.use(/^\/admin/, requireAuth)
    app.use(`/files${rest}`, requireAuth)
    app.all('/account', requireAuth)
    app.get(/^\/v\d\/secret/, requireAuth)
    app.use(
      '/shop',
      create.Router().all(`/orders${rest}`, requireAuth).get('/orders/:id', ok).get('/items', ok),
    )
    const paths =
      '/api /api/users/:id /admin/stats /administrators /files /files/:name /account /v2/secret /v2/open'
    for (const path of paths.split(' ')) app.get(path, ok)
    app.get('/posts/:id', ok).post('/posts/:id', ok)
    expect(await guardedRoutes(app, 'requireAuth')).toEqual([
      'GET /shop/orders/:id',
      'GET /api/users/:id',
      'GET /admin/stats',
      'GET /files/:name',
      'GET /account',
      'GET /v2/secret',
      'POST /posts/:id',
    ])
  })

  test("Passport's session is not taken for its guard", async () => {
    const auth = new passport.Authenticator().use(new Strategy((_token, done) => done(null, false)))
    const app = create()
    attach(app)
    app.use((req, _res, next) => next(Object.assign(req, { session: {} }) && undefined))
    app.use(auth.session())
    app.get('/open', ok)
    app.get('/me', auth.authenticate('bearer', { session: false }), ok)
    expect(await guardedRoutes(app, "passport.authenticate('bearer')")).toEqual(['GET /me'])
    expect((await rowOf(app, '/open')).middleware.at(-1)).toBe('passport.session()')
  })

  test('middleware from one factory is told apart by its mount, and a namesake by its code', async () => {
    const jwt = (isRequired) =>
      function checkToken(_req, res, next) {
        return isRequired ? res.sendStatus(401) : next()
      }
    const app = create()
    attach(app)
    app.use(jwt(false)).use('/api', jwt(true))
    app.get('/open', ok).get('/api/me', ok)
    expect(await guardedRoutes(app, 'checkToken on /api')).toEqual(['GET /api/me'])

    app.get(
      '/other',
      function checkToken(_req, _res, next) {
        next()
      },
      ok,
    )
    expect((await rowOf(app, '/other')).middleware).toEqual([
      expect.stringMatching(/^checkToken \(auth-list\.test\.ts:\d+\) on \/$/),
      expect.stringMatching(/^checkToken \(auth-list\.test\.ts:\d+\)$/),
    ])
  })

  test('`unless` takes the guard off the routes that it names, and marks those that it may name', async () => {
    const app = create()
    attach(app)
    const path = ['/login', /^\/public\//, { url: '/posts', methods: ['GET'] }, '/users/7']
    app.use(unless.call(requireAuth, { path }))
    for (const each of ['/login', '/public/logo', '/posts', '/me', '/users/:id', '/teams/:id'])
      app.get(each, ok)
    app.post('/posts', ok)
    expect(await guardedRoutes(app, 'requireAuth')).toEqual(['GET /me', 'GET /teams/:id', 'POST /posts'])
    expect((await rowOf(app, '/login')).middleware).toEqual([])
    expect((await rowOf(app, '/users/:id')).maySkip).toEqual(['requireAuth'])
  })
})

test('Hono: a guard on some methods of a wildcard is in their chains, and its refusals count under them', async () => {
  const requireAuth = async (c, next) => (c.req.header('authorization') ? next() : c.text('', 401))
  const app = new Hono()
  attach(app)
  app.on(['PUT', 'DELETE'], '/posts/*', requireAuth)
  app.on(['GET', 'PUT'], ['/posts/:id', '/tags/:id'], (c) => c.text(''))
  const server = createAdaptorServer(app)
  expect(await guardedRoutes(server, 'requireAuth')).toEqual(['PUT /posts/:id'])
  expect(await memoryClientFor(server).counts()).toMatchObject({ 'PUT /posts/:id': 1 })
})

test('Koa: a guard on a wildcard route covers later routers too, and `unless` is applied', async () => {
  const requireAuth = (ctx, next) => (ctx.headers.authorization ? next() : (ctx.status = 401))
  const answer = (ctx) => (ctx.body = '')
  const app = new Koa()
  attach(app)
  app.use(new Router().all('/api/*rest', requireAuth).get('/api/users', answer).get('/open', answer).routes())
  app.use(new Router().get('/api/teams', answer).get('/about', answer).routes())
  app.use(koaUnless.call(requireAuth, { path: ['/login'] }))
  app.use(new Router().get('/login', answer).get('/me', answer).routes())
  expect(await guardedRoutes(app.callback(), 'requireAuth')).toEqual([
    'GET /api/users',
    'GET /api/teams',
    'GET /me',
  ])
})

test('Fastify: @fastify/auth names what it checks, and a hook of one version may be skipped', async () => {
  async function verifyJwt() {
    throw new Error('no token')
  }
  async function verifyKey() {
    throw new Error('no key')
  }
  const app = Fastify()
  onTestFinished(() => app.close())
  attach(app)
  await app.register(fastifyAuth)
  app.get('/open', async () => '')
  app.get('/me', { preHandler: app.auth([verifyJwt, verifyKey]) }, async () => '')
  app.get('/report', { constraints: { version: '1.0.0' }, preHandler: verifyKey }, async () => '')
  app.get('/report', async () => '')
  await app.ready()
  expect(await guardedRoutes(app.server, 'auth(verifyJwt or verifyKey)')).toEqual(['GET /me'])
  expect(await rowOf(app.server, '/report')).toMatchObject({
    middleware: ['verifyKey'],
    maySkip: ['verifyKey'],
  })
})

test.each(NEST_PLATFORMS)(
  'NestJS %d on %s: metadata and versions may skip a guard',
  async (_version, _platform, nest) => {
    const { Controller, Get, Module, SetMetadata, UseGuards, Version } = nest
    class JwtGuard {
      reflector = new nest.Reflector()
      canActivate(context) {
        if (this.reflector.getAllAndOverride('isPublic', [context.getHandler(), context.getClass()]))
          return true
        throw new nest.UnauthorizedException()
      }
    }
    class StaffGuard {
      canActivate = () => true
    }
    @Controller()
    class Shop {
      @Get('login') @SetMetadata('isPublic', true) login() {}
      @Get('orders') @SetMetadata('roles', ['admin']) @SetMetadata('apiKey', 'hunter2') orders() {}
      @Get('report') @Version('1') @UseGuards(StaffGuard) first() {}
      @Get('report') @Version('2') second() {}
    }
    @Module({ controllers: [Shop] })
    class AppModule {}
    const app = await nest.create(AppModule)
    attach(app)
    app.useGlobalGuards(new JwtGuard())
    app.enableVersioning({ type: nest.VersioningType.HEADER, header: 'v', defaultVersion: '1' })
    await app.listen(0, '127.0.0.1')
    onTestFinished(() => app.close())

    const server = app.getHttpServer()
    expect(await guardedRoutes(server, 'JwtGuard', { v: '1' })).toEqual(['GET /orders', 'GET /report'])
    expect(await rowOf(server, '/login')).toMatchObject({
      maySkip: ['JwtGuard'],
      metadata: { isPublic: 'true' },
    })
    expect((await rowOf(server, '/orders')).metadata).toEqual({ roles: '["admin"]', apiKey: '"[REDACTED]"' })
    const { middleware, maySkip } = await rowOf(server, '/report')
    expect({ guards: middleware.slice(-2), maySkip }).toEqual({
      guards: ['JwtGuard', 'StaffGuard'],
      maySkip: ['StaffGuard'],
    })
  },
)
