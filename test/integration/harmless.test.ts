import { once } from 'node:events'
import { mkdtempSync, readdirSync } from 'node:fs'
import { createServer } from 'node:http'
import { join } from 'node:path'
import serverlessExpress from '@codegenie/serverless-express'
import { createAdaptorServer } from '@hono/node-server'
import { createContainer } from 'awilix'
import express from 'express'
import Fastify from 'fastify'
import { Hono } from 'hono'
import Koa from 'koa'
import serverlessHttp from 'serverless-http'
import supertest from 'supertest'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { awilixSource } from '../../packages/devtools-adapter/src'
import { root } from '../../scripts/run.mjs'
import { clientFor, createDevtools, fail, listen, startApp } from '../support/helpers'
import { runScript } from '../support/script'

describe('what is not understood goes off with one warning', () => {
  const warnings = (lines) => lines.filter((line) => !line.includes('Dashboard'))

  test("Fastify's routes", async () => {
    const app = Fastify()
    const { devtools, lines } = createDevtools()
    app.addHook(
      'onRoute',
      (route) => void Object.defineProperty(route, 'routePath', { get: fail, set() {}, enumerable: false }),
    )
    devtools.attach(app)
    await app
      .get('/a', () => 'a')
      .get('/b', () => 'b')
      .listen({ port: 0, host: '127.0.0.1' })
    onTestFinished(() => app.close())
    const client = clientFor(app.server)
    expect([(await client.request('/a')).text, await client.counts()]).toEqual(['a', { 'GET /a': 1 }])
    expect(warnings(lines)).toEqual([expect.stringContaining('Listing routes is off')])
    expect((await client.debug('/routes')).warnings).toEqual([expect.stringContaining('could not be read')])
  })

  test("Express's layers", async () => {
    const app = await startApp()
    app.app.use('/odd', express.Router())
    Object.defineProperty(app.app.router.stack.at(-1), 'rawPath', { get: fail })
    for (const code of [200, 201]) expect((await app.request(`/status/${code}`)).status).toBe(code)
    expect(await app.counts()).toEqual({ 'ALL <unknown>': 2 })
    expect(warnings(app.lines)).toEqual([expect.stringContaining('not supported')])
  })

  test.each([
    ['Fastify', { addHook() {}, printRoutes() {}, register() {} }],
    ['NestJS', { getHttpAdapter() {}, useGlobalGuards() {} }],
    ['KickJS', undefined],
  ])('a %s of another shape', (_name, app) => {
    const { devtools, lines } = createDevtools()
    if (app) devtools.attach(app)
    else devtools.beforeMount({ container: {} })
    expect(lines).toEqual([expect.stringMatching(/Kickscope is off.*not supported/)])
  })

  test("a container's hook", async () => {
    const container = createContainer()
    const app = await startApp({ adapters: [awilixSource(container)] })
    container.getRegistration = fail
    for (const name of ['a', 'b']) container.register(name, { resolve: () => 1 })
    expect(warnings(app.lines)).toEqual([expect.stringContaining('Source "awilix" is off')])
    expect(await app.debug('/container')).toMatchObject({ count: 0, errors: [{ message: 'boom' }] })
  })
})

describe("an app's own tests", () => {
  test('see no timer of ours under fake timers, and the figures stay true', async () => {
    vi.useFakeTimers()
    onTestFinished(() => void vi.useRealTimers())
    const { devtools } = createDevtools()
    const app = express().get('/', (_req, res) => res.end(void vi.advanceTimersByTime(3_600_000)))
    devtools.attach(app)
    expect(vi.getTimerCount()).toBe(0)
    const client = clientFor(await listen(app))
    await client.request('/')
    expect((await client.debug('/metrics')).latency.maxMs).toBeLessThan(3_600_000)
    expect(await client.routeKeys()).toEqual(['GET /'])
  })

  test.each(['test', 'development'])(
    'get one link for a server per request, with NODE_ENV=%s',
    async (value) => {
      vi.stubEnv('NODE_ENV', value)
      const { devtools, lines } = createDevtools()
      const app = express().get('/', (_req, res) => res.end())
      devtools.attach(app)
      for (let count = 0; count < 5; count++) {
        const server = await listen(app)
        await supertest(server).get('/').expect(200)
        await once(server.close(), 'close')
      }
      expect([lines.length, devtools.requestCount.value]).toEqual([1, 5])
    },
  )

  test('get one link for an app per test', async () => {
    const logger = { info: vi.fn(), warn() {} }
    for (let count = 0; count < 3; count++) await (await startApp({ logger })).request('/')
    expect(logger.info).toHaveBeenCalledTimes(1)
  })
})

test('an app that moves to another port in development prints the new link', async () => {
  vi.stubEnv('NODE_ENV', 'development')
  const { app, server, lines } = await startApp()
  await expect.poll(() => lines).toHaveLength(1)
  await once(server.close(), 'close')
  const { origin } = clientFor(await listen(app))
  await expect.poll(() => lines.join()).toContain(origin)
})

describe('a server that is handed one app after another', () => {
  async function start() {
    vi.stubEnv('XDG_STATE_HOME', mkdtempSync(join(process.env.XDG_STATE_HOME, 'case-')))
    const state = { app: undefined }
    const client = clientFor(await listen(createServer((req, res) => state.app(req, res))))
    const records = () => readdirSync(join(process.env.XDG_STATE_HOME, 'kickscope', 'apps'))
    function load() {
      const made = createDevtools()
      made.devtools.attach((state.app = express()))
      return { ...made, app: state.app }
    }
    return { ...client, state, records, load }
  }

  test('keeps one record and one link, and ends the streams of the app before', async () => {
    const server = await start()
    const first = server.load()
    const stream = await server.stream()
    const second = server.load()
    const { instance } = await server.debug('/meta')
    expect(server.records()).toEqual([`${process.pid}-${instance}.json`])
    expect([first.lines.length, second.lines.length]).toEqual([1, 0])
    await expect.poll(() => stream.res.destroyed).toBe(true)

    server.state.app = first.app
    await server.request('/')
    expect(await server.counts()).toEqual({ 'GET <unmatched>': 1 })
  })

  test("leaves a parent app's adapter alone", async () => {
    const server = await start()
    const [child, parent] = [server.load(), server.load()]
    parent.app.use('/child', child.app)
    const stream = await server.stream()
    await server.request('/child')
    await expect.poll(() => stream.last('metrics')?.requestCount).toBe(1)
  })
})

describe('a serverless adapter, which never closes a response', () => {
  const answer = (path) => (path === '/boom' ? fail() : 'ok')
  const expressApp = () =>
    express()
      .set('env', 'test')
      .use((req, res) => res.send(answer(req.path)))
  const koaApp = () =>
    Object.assign(new Koa(), { silent: true }).use((ctx) => void (ctx.body = answer(ctx.path)))

  test.each([
    ['serverless-express on Express', expressApp, (app) => serverlessExpress({ app })],
    ['serverless-express on Koa', koaApp, (app) => serverlessExpress({ app })],
    ['serverless-http on Express', expressApp, serverlessHttp],
    ['serverless-http on Koa', koaApp, serverlessHttp],
  ])('%s', async (_name, create, wrap) => {
    const app = create()
    createDevtools({ secret: 'right' }).devtools.attach(app)
    const handler = wrap(app)
    const requestContext = { stage: 'dev', identity: { sourceIp: '127.0.0.1' } }
    const headers = { 'x-devtools-token': 'right' }
    const call = (path) => handler({ httpMethod: 'GET', path, headers, requestContext }, {})
    for (const path of ['/a', '/boom', '/boom']) await call(path)
    expect(JSON.parse((await call('/_debug/metrics')).body)).toMatchObject({
      requests: 3,
      serverErrors: 2,
      clientErrors: 0,
    })
  })
})

test("an error's stack is read only after its request is over", async () => {
  const app = new Hono().onError((_error, c) => c.text('', 500))
  const read = vi.fn(() => 'Error: boom\n    at boom (/srv/app.js:1:1)')
  app.get('/', () => {
    throw Object.defineProperty(new Error('boom'), 'stack', { get: read })
  })
  createDevtools().devtools.attach(app)
  const server = createAdaptorServer({ fetch: app.fetch, overrideGlobalObjects: false })
  const readsAtClose = new Promise((resolve) =>
    server.on('request', (_req, res) => res.on('close', () => resolve(read.mock.calls.length))),
  )
  await clientFor(await listen(server)).request('/')
  expect(await readsAtClose).toBe(0)
  await expect.poll(() => read).toHaveBeenCalledTimes(1)
})

describe('in a process of its own', { timeout: 90_000 }, () => {
  test('huge texts leave little behind, in errors and spans alike', async () => {
    const grown = await runScript(
      `const app = express(), devtools = DevToolsAdapter({ logger: false, record: true }).attach(app)
      const huge = (n) => n + 'x'.repeat(2e6)
      app.get('/:n', ({ params: { n } }) => {
        devtools.span(huge(n), () => {})
        devtools.span(huge(n).slice(0, 100), () => {})
        throw new Error(huge(n), { cause: huge(n).slice(0, 100) })
      }).use((error, req, res, next) => res.sendStatus(500))
      const call = await serve(app)
      const bytes = async () => (await sleep(300), gc(), process.memoryUsage().heapUsed + process.memoryUsage().external)
      const before = await bytes()
      for (let n = 0; n < 40; n++) await call('/' + n)
      return (await bytes()) - before`,
      ['--expose-gc'],
    )
    expect(grown).toBeLessThan(15e6)
  })

  test('objects keep their ids from one heap snapshot to the next, whatever is looked at between', async () => {
    const [first, second] = await runScript(
      `globalThis.kept = new (class Old {})()
      const app = express().get('/', eval('() => { throw new Error() }')).set('env', 'test')
      DevToolsAdapter({ logger: false, secret: 'a' }).attach(app)
      const call = await serve(app), debug = (path, method) => call('/_debug' + path, { method, headers: { 'x-devtools-token': 'a' } })
      async function id() {
        const { snapshot: { meta }, nodes, strings } = await debug('/memory/snapshot', 'POST')
        for (let at = 0; at < nodes.length; at += meta.node_fields.length)
          if (meta.node_types[0][nodes[at]] === 'object' && strings[nodes[at + 1]] === 'Old') return nodes[at + 2]
      }
      const first = await id()
      await call('/')
      await debug('/routes')
      await debug('/requests/' + (await debug('/requests')).requests[0].id)
      await debug('/profile/cpu?seconds=1', 'POST')
      return [first, await id()]`,
    )
    expect([typeof first, second]).toEqual(['number', first])
  })

  const has = (flag) => process.allowedNodeEnvironmentFlags.has(flag)
  const RESTRICTED = [
    has('--permission') ? '--permission' : '--experimental-permission',
    `--allow-fs-read=${root}*`,
    ...['--allow-net'].filter(has),
  ]

  test('under the permission model, every endpoint answers', async () => {
    const answers = await runScript(
      `process.cwd = () => '/srv/shop/api'
      const app = express().get('/', () => { throw new Error('boom') }).set('env', 'test')
      DevToolsAdapter({ logger: false }).attach(app)
      const call = await serve(app), errors = []
      await call('/')
      const { id } = (await call('/_debug/requests')).requests[0]
      for (const path of ['meta', 'routes', 'metrics', 'findings', 'runtime', 'instances', 'topology'])
        errors.push((await call('/_debug/' + path)).error ?? null)
      return [errors, (await call('/_debug/requests/' + id)).error.message, await call('/_debug/'), await call('/_debug/profile/cpu', { method: 'POST' })]`,
      RESTRICTED,
    )
    expect(answers).toEqual([
      Array(7).fill(null),
      'boom',
      200,
      { error: expect.stringContaining('may not use') },
    ])
  })

  test("under the permission model, a Passport guard's strategy is left unsaid", async () => {
    const routes = await runScript(
      `const need = require('node:module').createRequire(process.cwd() + '/versions/nest11/')
      need('reflect-metadata')
      const { Controller, Get, Module, UseGuards } = need('@nestjs/common')
      class Account { me() {} }
      class Root {}
      Get('me')(Account.prototype, 'me', Object.getOwnPropertyDescriptor(Account.prototype, 'me'))
      UseGuards(need('@nestjs/passport').AuthGuard('jwt'))(Account)
      Controller()(Account)
      Module({ controllers: [Account] })(Root)
      const app = await need('@nestjs/core').NestFactory.create(Root, { logger: false, bodyParser: false })
      DevToolsAdapter({ logger: false }).attach(app)
      const { port } = (await app.listen(0, '127.0.0.1')).address()
      return (await (await fetch('http://127.0.0.1:' + port + '/_debug/routes')).json()).routes`,
      RESTRICTED,
    )
    expect(routes).toMatchObject([{ path: '/me', middleware: ['AuthGuard'] }])
  })
})
