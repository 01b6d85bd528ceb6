import { readFileSync } from 'node:fs'
import { createServer } from 'node:http'
import { createRequire } from 'node:module'
import { setTimeout as sleep } from 'node:timers/promises'
import express from 'express'
import { Server } from 'socket.io'
import { io as connect } from 'socket.io-client'
import { describe, expect, onTestFinished, test } from 'vitest'
import { graphqlSource, socketIoSource, trpcSource } from '../../../packages/devtools-adapter/src'
import { NEST_PLATFORMS } from '../../fixtures/nest-versions'
import { clientFor, createDevtools, fail, freePort, listen, startApp } from '../../support/helpers'

// These packages must share one copy of graphql-js, so they are loaded in one module format.
const require = createRequire(import.meta.url)
const lineAt = ({ file, line }) => readFileSync(file, 'utf8').split('\n')[line - 1].trim()
const post = (query) => ({
  method: 'POST',
  headers: { 'content-type': 'application/json' },
  body: JSON.stringify({ query }),
})

const countsByOperation = async (app) =>
  Object.fromEntries(
    (await app.debug('/operations')).operations.map(({ kind, name, count, errors }) => [
      `${kind} ${name}`,
      { count, errors },
    ]),
  )

const latestError = async (app) => {
  const [{ lastId }] = (await app.debug('/requests')).errorGroups
  return app.debug(`/requests/${lastId}`)
}

describe('devtools.operation', () => {
  test('counts, times and passes on each outcome, and leaves requests and health alone', async () => {
    const app = await startApp()
    const { operation } = app.devtools
    expect(operation('import', 'prices', () => 1)).toBe(1)
    expect(await operation('import', 'prices', () => sleep(30, 2))).toBe(2)
    expect(() => operation('import', 'stock', fail)).toThrow('boom')
    await expect(operation('import', 'stock', async () => fail())).rejects.toThrow('boom')

    const { operations } = await app.debug('/operations')
    expect(operations).toMatchObject([
      { kind: 'import', name: 'prices', count: 2, errors: 0 },
      { kind: 'import', name: 'stock', count: 2, errors: 2 },
    ])
    expect(operations[0].maxMs).toBeGreaterThan(25)
    expect(lineAt(operations[0].source)).toContain("'prices', () => 1")
    expect(await app.debug('/requests')).toMatchObject({
      requests: [],
      errorGroups: [{ message: 'boom', count: 2 }],
    })
    expect((await app.debug('/requests?kind=import')).requests).toHaveLength(4)
    expect((await app.debug('/requests?kind=job')).requests).toEqual([])
    expect(lineAt((await latestError(app)).error.stack[0].source)).toContain("new Error('boom')")
    expect(await app.debug('/metrics')).toMatchObject({ requests: 0, serverErrors: 0 })
    expect(await app.debug('/health')).toMatchObject({ status: 'healthy', errorRate: 0 })
  })

  test('is part of the request that it runs in, also among concurrent requests', async () => {
    const app = await startApp()
    app.app.get('/work/:name', async (req, res) => {
      await app.devtools.operation('task', 'first', () => sleep(20))
      await app.devtools.operation('task', req.params.name, async () => fail()).catch(() => {})
      res.end()
    })
    await app.request('/work/warm')
    await Promise.all(['a', 'b'].map((name) => app.request(`/work/${name}`)))
    const { requests } = await app.debug('/requests?kind=all')
    const of = (url) => requests.find((entry) => entry.url === url)
    for (const name of ['warm', 'a', 'b']) {
      expect(of(`/work/${name}`)).toMatchObject({
        status: 200,
        error: { message: 'boom' },
        operations: [{ name: 'first' }, { name, failed: true }],
      })
    }
    expect(requests).toHaveLength(3)
  })

  test('has a timeline of its own outside a request, while recording', async () => {
    const app = await startApp({ record: true })
    await app.devtools.operation('task', 'nightly', async () => {
      await app.devtools.span('load', () => sleep(1))
      app.devtools.operation('task', 'inner', () => {})
    })
    const { requests } = await app.debug('/requests?kind=task')
    expect(requests).toMatchObject([
      { kind: 'task', routeKey: 'task nightly', operations: [{ name: 'inner' }] },
    ])
    expect((await app.debug(`/requests/${requests[0].id}`)).timeline).toMatchObject([
      { name: 'load' },
      { kind: 'operation', name: 'task inner' },
    ])
  })

  test('runs a thenable once', async () => {
    const { devtools } = createDevtools()
    let runs = 0
    expect(await devtools.operation('db', 'query', () => ({ then: (resolve) => resolve(++runs) }))).toBe(1)
    expect(runs).toBe(1)
  })

  test('is live on the stream, and in Prometheus', async () => {
    const app = await startApp()
    const stream = await app.stream()
    app.devtools.operation('task', 'a "b"', () => {})
    await expect.poll(() => stream.last('operations')).toMatchObject({ operations: [{ count: 1 }], known: 1 })
    expect(() => app.devtools.operation('task', 'c', fail)).toThrow()
    await expect
      .poll(() => stream.last('operations'))
      .toMatchObject({ full: false, operations: [{ name: 'c' }] })
    const { text } = await app.request('/_debug/prometheus')
    expect(text).toContain('kickscope_operations_total{kind="task",name="a \\"b\\"",outcome="ok"} 1')
    expect(text).toContain(
      'kickscope_operation_duration_seconds_count{kind="task",name="c",outcome="error"} 1',
    )
  })

  test('masks and bounds names, and loses no invocation', async () => {
    const app = await startApp()
    app.devtools.operation('task', `login password=hunter22 ${'x'.repeat(5000)}`, Object)
    for (let index = 0; index < 10_100; index++) app.devtools.operation('task', `n${index}`, Object)
    const { operations } = await app.debug('/operations')
    expect(operations[0].name).toMatch(/^login password=\[REDACTED\].{0,200}$/)
    expect(operations).toHaveLength(10_001)
    expect(operations.at(-1)).toMatchObject({ name: '<truncated>', count: 101 })
  })

  test('only runs the function while Kickscope is off, and refuses bad arguments by name', () => {
    const { operation } = createDevtools({ enabled: false }).devtools
    expect(operation('task', 'a', () => 1)).toBe(1)
    expect(() => operation('two words', 'a', fail)).toThrow(/as kind one word.*got 'two words'/)
    expect(() => operation('task', 7, fail)).toThrow(/as name; got 7/)
    expect(() => operation('task', 'a')).toThrow(/a function to run; got undefined/)
    expect(() => graphqlSource('type Query')).toThrow(/graphqlSource.*GraphQLSchema/)
    expect(() => trpcSource({})).toThrow(/trpcSource.*tRPC router/)
  })
})

test('recordError adds to the error groups on any status, and does not count as a server error', async () => {
  const app = await startApp()
  app.app.get('/soft', (req, res) => res.end(app.devtools.recordError(req, new TypeError('soft'))))
  await app.request('/soft')
  const { status, error } = await latestError(app)
  expect({ status, line: lineAt(error.stack[0].source) }).toEqual({
    status: 200,
    line: expect.stringContaining("TypeError('soft')"),
  })
  expect((await app.debug('/metrics')).serverErrors).toBe(0)
})

describe('graphqlSource', () => {
  const { buildSchema, graphql } = require('graphql')
  const { createSchema, createYoga } = require('graphql-yoga')
  const typeDefs = `type Query { products: [Product], boom: Int, unused: Int }
    type Mutation { buy: Int }
    type Product { id: Int, stock: Int, price: Int }`
  const stock = () => sleep(40, 1)
  const price = () => Promise.reject(new RangeError('no price'))
  function boom() {
    throw new TypeError('resolver broke')
  }
  const withResolvers = () =>
    createSchema({
      typeDefs,
      resolvers: {
        Query: { products: async () => [{ id: 1 }, sleep(1, { id: 2 })], boom },
        Mutation: { buy: () => 1 },
        Product: { stock, price },
      },
    })

  const SERVERS = {
    'graphql-js, with methods as resolvers'() {
      const schema = buildSchema(typeDefs)
      const rootValue = { products: () => [1, 2].map((id) => ({ id, stock, price })), boom, buy: 1 }
      return [schema, require('graphql-http/lib/use/express').createHandler({ schema, rootValue })]
    },
    Yoga() {
      const schema = withResolvers()
      return [schema, createYoga({ schema, logging: false })]
    },
    async Apollo() {
      const schema = withResolvers()
      const server = new (require('@apollo/server').ApolloServer)({ schema, stopOnTerminationSignals: false })
      await server.start()
      onTestFinished(() => server.stop())
      return [schema, [express.json(), require('@as-integrations/express5').expressMiddleware(server)]]
    },
  }

  test.each(Object.keys(SERVERS))(
    'counts each root field on %s, with the fields resolved below it',
    async (name) => {
      const [schema, handler] = await SERVERS[name]()
      const app = await startApp()
      app.app.use('/graphql', handler)
      const ask = async (query) => (await app.request('/graphql', post(query))).json
      const query = '{ products { id stock price } again: products { id } }'
      const summary = ({ data, errors }) => [data, errors.map(({ message, path }) => [message, path]).sort()]
      const without = summary(await ask(query))
      app.devtools.use(graphqlSource(schema), graphqlSource(schema))
      expect(summary(await ask(query))).toEqual(without)
      expect(await latestError(app)).toMatchObject({
        routeKey: 'ALL /graphql/*',
        error: { name: 'RangeError' },
        operations: [{ name: 'Query.products', failed: true }, { name: 'Query.products' }],
      })
      await ask('mutation { buy }')
      await ask('{ boom }')
      expect(await countsByOperation(app)).toEqual({
        'graphql Query.products': { count: 2, errors: 1 },
        'graphql Mutation.buy': { count: 1, errors: 0 },
        'graphql Query.boom': { count: 1, errors: 1 },
      })
      const { operations, idle } = await app.debug('/operations')
      expect(operations.find((each) => each.name === 'Query.products').maxMs).toBeGreaterThan(35)
      expect(idle).toEqual([{ kind: 'graphql', name: 'Query.unused' }])
      expect(lineAt((await latestError(app)).error.stack[0].source)).toContain('resolver broke')
      expect((await app.debug('/requests')).errorGroups.map(({ count }) => count)).toEqual([1, 1])
    },
  )

  test("a method of a parent's value has its error and its time, and plain fields stay unwatched", async () => {
    const schema = buildSchema(
      'type Team { name: String, posts: String } type User { team: Team } type Query { users: [User] }',
    )
    class Team {
      name = 'sales'
      async posts() {
        await new Promise((done) => setTimeout(done, 40))
        throw new Error('posts are down')
      }
    }
    schema.getQueryType().getFields().users.resolve = () => [{ team: new Team() }]
    const app = await startApp({ adapters: [graphqlSource(schema)] })
    await graphql({ schema, source: '{ users { team { name posts } } }' })
    await expect.poll(async () => (await app.debug('/operations')).operations).toMatchObject([{ errors: 1 }])
    expect((await app.debug('/operations')).operations[0].maxMs).toBeGreaterThan(35)
    expect(schema.getType('Team').getFields().name.resolve).toBeUndefined()
  })

  test('keeps a fieldResolver that it is given, and restores the schema on shutdown', async () => {
    const schema = buildSchema('type Query { userName: String }')
    const fieldResolver = (source) => source.user_name
    const { devtools } = createDevtools()
    devtools.use(graphqlSource(schema, { fieldResolver }))
    const { data } = await graphql({
      schema,
      source: '{ userName }',
      rootValue: { user_name: 'ann' },
      fieldResolver,
    })
    expect(data.userName).toBe('ann')
    devtools.shutdown()
    expect(schema.getQueryType().getFields().userName.resolve).toBeUndefined()
  })
})

test.each([
  [10, 'trpc10'],
  [11, '@trpc/server'],
])('trpcSource counts each procedure of tRPC %d, with what it threw', async (_version, name) => {
  const { initTRPC } = require(name)
  const t = initTRPC.create()
  const router = t.router({
    user: t.router({ byId: t.procedure.query(() => 'ann') }),
    boom: t.procedure.query(() => fail()),
  })
  const app = await startApp()
  app.devtools.use(trpcSource(router))
  app.app.use('/trpc', require(`${name}/adapters/express`).createExpressMiddleware({ router }))
  expect((await app.request('/trpc/user.byId')).json.result.data).toBe('ann')
  expect((await app.request('/trpc/boom')).status).toBe(500)
  expect(await latestError(app)).toMatchObject({
    route: '/trpc/*',
    error: { name: 'Error', message: 'boom' },
  })
  expect(await t.createCallerFactory(router)({}).user.byId()).toBe('ann')
  expect(await countsByOperation(app)).toEqual({
    'trpc user.byId': { count: 2, errors: 0 },
    'trpc boom': { count: 1, errors: 1 },
  })
  expect(lineAt((await app.debug('/operations')).operations[0].source)).toContain('byId: t.procedure')
})

function socketTo(url) {
  const socket = connect(url, { transports: ['websocket'], reconnection: false })
  onTestFinished(() => socket.close())
  return socket
}

test('each Socket.IO event with a handler is an operation, and listeners work as before', async () => {
  const app = express()
  const io = new Server(createServer(app))
  const { devtools } = createDevtools()
  devtools.attach(app).use(socketIoSource(io))
  const calls = []
  io.of('/chat').on('connection', (socket) => {
    const removed = () => calls.push('removed')
    socket.on('say', removed).off('say', removed)
    socket.once('say', () => calls.push(socket.listenerCount('say')))
    socket.on('say', async (ack) => ack(await sleep(30, 'said')))
  })
  const client = clientFor(await listen(io.httpServer))
  const socket = socketTo(`${client.origin}/chat`)
  socket.emit('invented')
  expect({
    firstAck: await socket.emitWithAck('say'),
    secondAck: await socket.emitWithAck('say'),
    calls,
  }).toEqual({ firstAck: 'said', secondAck: 'said', calls: [1] })
  await expect.poll(() => countsByOperation(client)).toEqual({ 'ws /chat:say': { count: 2, errors: 0 } })
  expect((await client.debug('/operations')).operations[0].p50).toBeGreaterThan(25)
})

describe.each(NEST_PLATFORMS.filter(([, platform]) => platform === 'Express'))(
  'on NestJS %s,',
  (version, _platform, nest) => {
    const requireNest = createRequire(new URL(`../../versions/nest${version}/index.mjs`, import.meta.url))

    async function start(module, prepare = () => {}) {
      const app = await nest.create(module)
      await prepare(app)
      createDevtools().devtools.attach(app)
      await app.listen(0, '127.0.0.1')
      onTestFinished(() => app.close())
      return { app, ...clientFor(app.getHttpServer()) }
    }

    // The scheduler of NestJS 9 calls a function that Node 23 has removed.
    test.skipIf(version === 9 && !require('node:util').isString)(
      'gateways, message patterns and scheduled methods are counted without set-up',
      async () => {
        const { MessagePattern, Transport, ClientProxyFactory } = requireNest('@nestjs/microservices')
        const { Cron, Interval, ScheduleModule, SchedulerRegistry } = requireNest('@nestjs/schedule')
        const { firstValueFrom, throwError } = requireNest('rxjs')
        @nest.WebSocketGateway()
        class Chat {
          @nest.SubscribeMessage('say') say() {
            return 'said'
          }
          @nest.SubscribeMessage('bad') async bad() {
            throw new Error('gateway broke')
          }
        }
        @nest.Controller()
        class Maths {
          @MessagePattern({ cmd: 'sum' }) sum([a, b]) {
            return a + b
          }
          @MessagePattern('stream') stream() {
            return throwError(() => new Error('stream broke'))
          }
        }
        class Tasks {
          @Cron('0 0 1 1 *', { name: 'yearly' }) report() {
            fail()
          }
          @Interval(3_600_000) sweep() {}
        }
        @nest.Module({ imports: [ScheduleModule.forRoot()], controllers: [Maths], providers: [Chat, Tasks] })
        class App {}

        const options = { transport: Transport.TCP, options: { host: '127.0.0.1', port: await freePort() } }
        const app = await start(App, (each) => {
          each.connectMicroservice(options)
          return each.startAllMicroservices()
        })
        const socket = socketTo(app.origin)
        expect(await socket.emitWithAck('say')).toBe('said')
        await new Promise((resolve) => socket.emit('bad').on('exception', resolve))
        const client = ClientProxyFactory.create(options)
        onTestFinished(() => client.close())
        expect(await firstValueFrom(client.send({ cmd: 'sum' }, [1, 2]))).toBe(3)
        await expect(firstValueFrom(client.send('stream', 1))).rejects.toBeDefined()
        await app.app.get(SchedulerRegistry).getCronJob('yearly').fireOnTick()

        await expect
          .poll(() => countsByOperation(app))
          .toEqual({
            'ws say': { count: 1, errors: 0 },
            'ws bad': { count: 1, errors: 1 },
            'message {"cmd":"sum"}': { count: 1, errors: 0 },
            'message stream': { count: 1, errors: 1 },
            'cron Tasks.report': { count: 1, errors: 1 },
          })
        const { operations, idle } = await app.debug('/operations')
        expect(idle).toMatchObject([{ kind: 'cron', name: 'Tasks.sweep' }])
        expect(lineAt(operations[0].source)).toContain('say()')
        const { errorGroups } = await app.debug('/requests')
        expect(errorGroups.map(({ message }) => message).sort()).toEqual([
          'boom',
          'gateway broke',
          'stream broke',
        ])
      },
    )

    test.runIf(version === 11)('resolvers are counted without set-up', async () => {
      const { GraphQLModule, Query, Resolver } = requireNest('@nestjs/graphql')
      @Resolver()
      class Shop {
        @Query(() => String, { name: 'product' }) findProduct() {
          return fail()
        }
      }
      const driver = requireNest('@nestjs/apollo').ApolloDriver
      const graphql = GraphQLModule.forRoot({ driver, autoSchemaFile: true, playground: false })
      @nest.Module({ imports: [graphql], providers: [Shop] })
      class App {}
      const app = await start(App)
      await app.request('/graphql', post('{ product }'))
      expect(await latestError(app)).toMatchObject({
        routeKey: 'ALL /graphql/*',
        operations: [{ name: 'Query.product' }],
      })
      expect(lineAt((await app.debug('/operations')).operations[0].source)).toContain('findProduct()')
    })
  },
)
