import Router from '@koa/router'
import { asFunction, createContainer } from 'awilix'
import Fastify from 'fastify'
import { Hono } from 'hono'
import Koa from 'koa'
import { describe, expect, test } from 'vitest'
import { awilixSource } from '../../packages/devtools-adapter/src'
import { fail, startApp } from '../support/helpers'
import { NEST_PLATFORMS } from '../fixtures/nest-versions'

async function start(options = {}) {
  const app = await startApp(options)
  const found = async (rule) =>
    (await app.debug('/findings')).findings.filter((finding) => finding.rule === rule)
  return { ...app, found, messages: async (rule) => (await found(rule)).map(({ message }) => message) }
}

const withContainer = (resolvers, options = {}) =>
  start({ adapters: [awilixSource(createContainer().register(resolvers))], ...options })

test('dependency-cycle reports a cycle but not a diamond, and can be disabled', async () => {
  const resolvers = () => ({
    a: asFunction(({ b }) => b),
    b: asFunction(({ a }) => a),
    top: asFunction(({ left, right }) => left + right),
    left: asFunction(({ right }) => right),
    right: asFunction(() => 1),
  })
  expect(await (await withContainer(resolvers())).found('dependency-cycle')).toMatchObject([
    {
      severity: 'warning',
      message: 'a, b depend on each other.',
      fix: expect.any(String),
      source: { file: import.meta.filename },
    },
  ])
  expect(
    await (
      await withContainer(resolvers(), { disabledRules: ['dependency-cycle'] })
    ).found('dependency-cycle'),
  ).toEqual([])
})

test('missing-dependency reports a typo, but not what a scope provides', async () => {
  const app = await withContainer({
    users: asFunction(({ dbb }) => dbb).singleton(),
    session: asFunction(({ currentUser }) => currentUser).scoped(),
  })
  expect(await app.messages('missing-dependency')).toEqual(['users needs dbb, which is not registered.'])
})

test('captive-dependency sees through a transient, and lets a scoped provider hold a singleton', async () => {
  const app = await withContainer({
    db: asFunction(() => 1).singleton(),
    session: asFunction(({ db }) => db).scoped(),
    helper: asFunction(({ session }) => session),
    cache: asFunction(({ helper }) => helper).singleton(),
  })
  expect(await app.messages('captive-dependency')).toEqual([
    expect.stringContaining('singleton cache holds the request-scoped session'),
  ])
})

test('init-failed reports the hook that threw, but not the one that completed', async () => {
  const [, , nest] = NEST_PLATFORMS.at(-2)
  class AppModule {}
  nest.Module({
    providers: [
      { provide: 'Fine', useValue: { onModuleInit() {} } },
      { provide: 'Db', useValue: { onModuleInit: async () => fail() } },
    ],
  })(AppModule)
  const app = await start()
  const failing = await nest.create(AppModule)
  app.devtools.attach(failing)
  await expect(failing.init()).rejects.toThrow('boom')
  expect(await app.messages('init-failed')).toEqual(['The start-up hook of Db failed.'])
})

describe('shadowed-route and duplicate-route', () => {
  const answer = (_first) => {}
  const passOn = (...args) => {
    const next = args.at(-1)
    next()
  }
  const define = (router) => {
    for (const path of [
      '/users/:id',
      '/users/me',
      '/users/me/posts',
      '/orders/new',
      '/orders/:id',
      '/twice',
      '/twice',
    ])
      router.get(path, answer)
    router.post('/users/you', answer)
    return router
  }

  test.each([
    ['Express', (app) => define(app).get('/on/:id', passOn).get('/on/:id', passOn).get('/on/me', answer)],
    ['Koa', () => new Koa().use(define(new Router()).routes())],
    ['Hono', () => define(new Hono())],
  ])('fire on %s for the routes that cannot be reached, and no others', async (_name, build) => {
    const app = await start()
    app.devtools.attach(build(app.app))
    expect(await app.messages('shadowed-route')).toEqual([
      'GET /users/me is never reached, because /users/:id comes first and matches it.',
    ])
    expect(await app.messages('duplicate-route')).toEqual([
      'GET /twice is defined twice, and only the first handler runs.',
    ])
  })

  test('do not fire on Fastify, which prefers text to a parameter', async () => {
    const app = await start()
    const fastify = Fastify()
    app.devtools.attach(fastify)
    fastify.get('/users/:id', answer).get('/users/me', answer)
    expect(await app.routeKeys()).toContain('GET /users/me')
    expect(await app.found('shadowed-route')).toEqual([])
  })
})
