import { once } from 'node:events'
import { mkdtempSync, readdirSync } from 'node:fs'
import { createServer } from 'node:http'
import { join } from 'node:path'
import serverlessExpress from '@codegenie/serverless-express'
import { createAdaptorServer } from '@hono/node-server'
import express from 'express'
import { Hono } from 'hono'
import Koa from 'koa'
import serverlessHttp from 'serverless-http'
import supertest from 'supertest'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { clientFor, createDevtools, fail, listen, startApp } from '../support/helpers'

describe("an app's own tests", () => {
  test('see no Kickscope timer under fake timers, and the stats stay correct', async () => {
    vi.useFakeTimers()
    onTestFinished(() => {
      vi.useRealTimers()
    })
    const { devtools } = createDevtools()
    const app = express().get('/', (_req, res) => {
      vi.advanceTimersByTime(3_600_000)
      res.end()
    })
    devtools.attach(app)
    expect(vi.getTimerCount()).toBe(0)
    const client = clientFor(await listen(app))
    await client.request('/')
    expect((await client.debug('/metrics')).latency.maxMs).toBeLessThan(3_600_000)
    expect(await client.routeKeys()).toEqual(['GET /'])
  })

  test.each(['test', 'development'])(
    'print one link although each request gets its own server, with NODE_ENV=%s',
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
      expect({ links: lines.length, requests: devtools.requestCount.value }).toEqual({
        links: 1,
        requests: 5,
      })
    },
  )

  test('print one link although each test creates its own app', async () => {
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

  test("keeps one record and one link, and ends the previous app's streams", async () => {
    const server = await start()
    const first = server.load()
    const stream = await server.stream()
    const second = server.load()
    const { instance } = await server.debug('/meta')
    expect(server.records()).toEqual([`${process.pid}-${instance}.json`])
    expect({ firstLinks: first.lines.length, secondLinks: second.lines.length }).toEqual({
      firstLinks: 1,
      secondLinks: 0,
    })
    await expect.poll(() => stream.res.destroyed).toBe(true)

    server.state.app = first.app
    await server.request('/')
    expect(await server.counts()).toEqual({ 'GET <unmatched>': 1 })
  })

  test("leaves a parent app's adapter alone", async () => {
    const server = await start()
    const child = server.load()
    const parent = server.load()
    parent.app.use('/child', child.app)
    const stream = await server.stream()
    await server.request('/child')
    await expect.poll(() => stream.last('metrics')?.requestCount).toBe(1)
  })
})

describe('a serverless adapter never closes a response, and', () => {
  const answer = (path) => (path === '/boom' ? fail() : 'ok')
  const expressApp = () =>
    express()
      .set('env', 'test')
      .use((req, res) => res.send(answer(req.path)))
  const koaApp = () =>
    Object.assign(new Koa(), { silent: true }).use((ctx) => {
      ctx.body = answer(ctx.path)
    })

  test.each([
    ['serverless-express on Express', expressApp, (app) => serverlessExpress({ app })],
    ['serverless-express on Koa', koaApp, (app) => serverlessExpress({ app })],
    ['serverless-http on Express', expressApp, serverlessHttp],
    ['serverless-http on Koa', koaApp, serverlessHttp],
  ])('%s still counts its requests', async (_name, create, wrap) => {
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
