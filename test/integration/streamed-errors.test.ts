import { EventEmitter, on, once } from 'node:events'
import { pipeline, Readable } from 'node:stream'
import { setTimeout as sleep } from 'node:timers/promises'
import { createAdaptorServer } from '@hono/node-server'
import { initTRPC } from '@trpc/server'
import { createExpressMiddleware } from '@trpc/server/adapters/express'
import { observable } from '@trpc/server/observable'
import express from 'express'
import Fastify from 'fastify'
import { buildSchema, parse, subscribe } from 'graphql'
import { Hono } from 'hono'
import Koa from 'koa'
import { expect, onTestFinished, test, vi } from 'vitest'
import { graphqlSource, trpcSource } from '../../packages/devtools-adapter/src'
import { timers } from '../../packages/devtools-adapter/src/util/timers'
import { clientFor, createDevtools, listen, openEventStream, startApp } from '../support/helpers'

const PAUSE_MS = 50

async function* pages() {
  yield 'page one'
  await sleep(PAUSE_MS)
  throw new Error('page two is missing')
}

const failingStream = () => Readable.from(pages(), { objectMode: false })
const groupsOf = async (app) => (await app.debug('/requests')).errorGroups.map(({ message }) => message)

const onExpress =
  (handler, onError = undefined) =>
  (devtools) => {
    const app = express().get('/', handler)
    if (onError) app.use(onError)
    devtools.attach(app)
    return listen(app)
  }

const failAfterHeaders = (begin) => async (_req, res) => {
  begin(res)
  await sleep(PAUSE_MS)
  throw new Error('page two is missing')
}

test.each(
  Object.entries({
    'pipeline()': onExpress((_req, res) => pipeline(failingStream(), res, () => {})),
    'an event stream that throws': onExpress(failAfterHeaders(openEventStream)),
    'a response that the error handler ends': onExpress(
      failAfterHeaders((res) => res.write('page one')),
      (_error, _req, res, _next) => res.end(),
    ),
    async Fastify(devtools) {
      const app = Fastify()
      devtools.attach(app)
      await app.get('/', async () => failingStream()).ready()
      return listen(app.server)
    },
    Koa(devtools) {
      const app = Object.assign(new Koa(), { silent: true })
      devtools.attach(app)
      return listen(app.use((ctx) => (ctx.body = failingStream())).callback())
    },
    Hono(devtools) {
      const app = new Hono().get('/', () => new Response(Readable.toWeb(failingStream())))
      devtools.attach(app)
      return listen(createAdaptorServer({ fetch: app.fetch, overrideGlobalObjects: false }))
    },
  }),
)('a response that fails midway has its error: %s', async (_name, start) => {
  const app = clientFor(await start(createDevtools({ record: true }).devtools))
  await app.request('/').catch(() => {})
  await expect.poll(() => groupsOf(app)).toEqual(['page two is missing'])
})

test('a client that leaves a stream is no failure', async () => {
  const app = await startApp({ record: true })
  app.app.get('/', (_req, res) => {
    const endless = new Readable({ read() {} })
    endless.push('page one')
    pipeline(endless, res, () => {})
  })
  const req = app.open('/').on('error', () => {})
  await once(req, 'response')
  req.destroy()
  await expect.poll(async () => (await app.debug('/requests')).requests).toMatchObject([{ status: 499 }])
  expect(await groupsOf(app)).toEqual([])
})

async function expectOneFailure(app) {
  await expect.poll(() => groupsOf(app)).toEqual(['page two is missing'])
  const [operation] = (await app.debug('/operations')).operations
  expect(operation).toMatchObject({ count: 1, errors: 1 })
  expect(operation.maxMs).toBeGreaterThan(PAUSE_MS - 5)
}

async function serveTrpc(define) {
  const t = initTRPC.create()
  const app = await startApp()
  const router = t.router({ report: define(t.procedure) })
  app.devtools.use(trpcSource(router))
  app.app.use('/trpc', createExpressMiddleware({ router }))
  return app
}

test('a tRPC generator lasts until it ends, and its error is seen', async () => {
  const app = await serveTrpc((procedure) => procedure.query(pages))
  const response = await fetch(`${app.origin}/trpc/report?batch=1&input={}`, {
    headers: { 'trpc-accept': 'application/jsonl' },
  })
  expect(await response.text()).toMatch(/page one[^]*page two is missing/)
  await expectOneFailure(app)
})

test('so does a tRPC observable', async () => {
  const app = await serveTrpc((procedure) =>
    procedure.subscription(() =>
      observable((emit) => {
        emit.next('page one')
        setTimeout(() => emit.error(new Error('page two is missing')), PAUSE_MS)
      }),
    ),
  )
  expect((await app.request('/trpc/report')).text).toContain('page one')
  await expectOneFailure(app)
})

test('a tRPC subscription whose client leaves has not failed', async () => {
  const app = await serveTrpc((procedure) =>
    procedure.subscription(async function* ({ signal }) {
      yield 'hello'
      yield* on(new EventEmitter(), 'message', { signal })
    }),
  )
  const req = app.open('/trpc/report').on('error', () => {})
  const [res] = await once(req, 'response')
  for await (const chunk of res) if (String(chunk).includes('hello')) break
  await expect
    .poll(async () => (await app.debug('/operations')).operations)
    .toMatchObject([{ count: 1, errors: 0 }])
})

test('a stream that nobody reads does not run for ever, and its wait is not its time', async () => {
  const t = initTRPC.create()
  const app = await startApp()
  const router = t.router({ report: t.procedure.query(pages) })
  app.devtools.use(trpcSource(router))
  const after = vi.spyOn(timers, 'after')
  onTestFinished(() => after.mockRestore())
  const start = performance.now()
  await t.createCallerFactory(router)({}).report()
  const callMs = performance.now() - start
  expect(await app.debug('/requests?state=running')).toMatchObject({ total: 1 })

  const [, giveUp] = after.mock.calls.find(([ms]) => ms === 10_000)
  giveUp()
  expect(await app.debug('/requests?state=running')).toMatchObject({ total: 0 })
  expect((await app.debug('/operations')).operations[0].maxMs).toBeLessThan(callMs + 0.01)
})

test('a GraphQL subscription lasts until it ends, and its error is seen', async () => {
  const app = await startApp()
  const schema = buildSchema('type Query { ok: Boolean } type Subscription { page: String }')
  app.devtools.use(graphqlSource(schema))
  const events = await subscribe({
    schema,
    document: parse('subscription { page }'),
    rootValue: { page: pages },
  })
  expect(await events.next()).toMatchObject({ done: false })
  await expect(events.next()).rejects.toThrow('page two is missing')
  await expectOneFailure(app)
})
