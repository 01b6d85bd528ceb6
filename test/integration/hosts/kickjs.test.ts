import cors from 'cors'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import {
  createDevtools,
  fail,
  memoryClientFor,
  named,
  openEventStream,
  fakeAllTimers,
} from '../../support/helpers'
import { hostContract } from './contract'
import { bootstrap, controller, createContainer, ENGINE_NAMES } from '../../fixtures/kickjs-harness'

const JSON_TYPE = { 'content-type': 'application/json' }
const show = (_req, res, params) => res.writeHead(200, JSON_TYPE).end(JSON.stringify(params))
const provider = (token) => ({
  token,
  scope: 'singleton',
  kind: 'service',
  instantiated: true,
  resolveCount: 2,
  postConstructStatus: 'completed',
  dependencies: [],
})

async function start(app = {}, options = {}) {
  const { devtools, lines } = createDevtools(options)
  const { server, reload } = await bootstrap({ ...app, adapters: [devtools, ...(app.adapters ?? [])] })
  onTestFinished(() => {
    server.close().closeAllConnections()
  })
  return { devtools, lines, reload, ...memoryClientFor(server) }
}

describe.each(ENGINE_NAMES)('KickJS on %s', (engine) => {
  hostContract('the adapter', {
    host: 'kickjs',
    start: ({ devtools, guarded, onHang }) =>
      bootstrap({
        engine,
        adapters: [devtools],
        middleware: guarded ? [cors(), (_req, res, _next) => res.writeHead(403).end()] : [],
        mounts: {
          '/users': controller('Users', {
            'GET /:id': show,
            'POST /': (req, res) => req.pipe(res.writeHead(201, JSON_TYPE)),
          }),
          '/orders': controller('Orders', { 'GET /:id': show }),
          '/users/:userId/books': controller('Books', { 'GET /:bookId': show }),
          '/api/jobs': controller('Jobs', { 'GET /:id': fail }),
          '/hang': controller('Hang', { 'GET /': () => onHang() }),
          '/events': controller('Events', { 'GET /': (_req, res) => openEventStream(res) }),
        },
      }),
  })

  test("counts under the route that the engine chose, the framework's own included", async () => {
    const answer = (text) => named(text, (_req, res) => res.end(text))
    const app = await start({
      engine,
      mounts: { '/users': controller('Users', { 'GET /:id': answer('byId'), 'GET /me': answer('me') }) },
    })
    const { text } = await app.request('/users/me/')
    await app.request('/health/live')
    expect(await app.counts()).toEqual({
      [text === 'me' ? 'GET /users/me' : 'GET /users/:id']: 1,
      'GET /health/live': 1,
    })
    expect(await app.routeKeys()).toContain('GET /health/live')
  })
})

test('a route is listed with its controller, handler and middleware', async () => {
  const Users = controller('UserController', {
    'GET /': named('list', show),
    'DELETE /:id': named('remove', show),
  })
  Reflect.defineMetadata('kick:class:middlewares', [named('auth', show)], Users)
  Reflect.defineMetadata('kick:method:middlewares', [named('paging', show)], Users, 'list')
  Reflect.defineMetadata('kick:method:middlewares', [named('admin', show)], Users.prototype, 'remove')
  const app = await start({ engine: 'fastify', mounts: { '/api/v1/users': Users } })
  expect((await app.debug('/routes')).routes).toMatchObject([
    {
      method: 'GET',
      path: '/api/v1/users',
      controller: 'UserController',
      handler: 'list',
      middleware: ['auth', 'paging'],
    },
    {
      method: 'DELETE',
      path: '/api/v1/users/:id',
      controller: 'UserController',
      handler: 'remove',
      middleware: ['auth', 'admin'],
    },
  ])
})

test('the container is shown without its internal copies, and its events are streamed', async () => {
  const container = createContainer([provider('UserService')])
  const app = await start({ container })
  expect(await app.debug('/container')).toEqual({ count: 1, registrations: [provider('UserService')] })
  const stream = await app.stream()
  const change = { token: 'UserService', event: 'invalidated', kind: 'service', timestamp: 5 }
  container.emit([change, { ...change, token: '__hmr__UserService' }])
  await expect.poll(() => stream.last('container')?.changes).toEqual([change])
})

test('plugins, adapters, contributors, health checks, WebSockets and queues are found', async () => {
  const counters = {
    totalConnections: 5,
    activeConnections: 2,
    messagesReceived: 7,
    messagesSent: 9,
    errors: 1,
  }
  const namespaces = { '/ws/chat': { connections: 2, handlers: 3 } }
  const counts = { waiting: 1, active: 2, completed: 3, failed: 4, delayed: 5, paused: 0 }
  const ws = { name: 'WsAdapter', getStats: () => ({ ...counters, namespaces, rooms: { lobby: 2 } }) }
  const queues = {
    name: 'QueueAdapter',
    getQueueNames: () => ['mail', 'gone'],
    getQueueStats: async (name) => (name === 'mail' ? counts : { error: 'Queue not found' }),
  }
  class DbAdapter {
    onHealthCheck = async () => ({ name: 'db', status: 'down' })
  }
  const app = await start(
    {
      adapters: [ws, queues, new DbAdapter()],
      plugins: [
        {
          name: 'Auth',
          introspect: () => ({ protocolVersion: 1, name: 'Auth', kind: 'plugin', metrics: { logins: 3 } }),
        },
        { name: 'Plain' },
      ],
      contributors: [{ key: 'user', source: 'plugin', label: 'Auth', dependsOn: ['tenant'] }],
    },
    { adapters: [ws] },
  )
  expect(await app.debug('/ws')).toEqual({
    enabled: true,
    ...counters,
    namespaces,
    rooms: { '/ws/chat': ['lobby'] },
  })
  expect(await app.debug('/queues')).toEqual({
    enabled: true,
    queues: [
      { name: 'mail', ...counts },
      { name: 'gone', error: 'Queue not found' },
    ],
  })
  expect(await app.debug('/health')).toMatchObject({ status: 'degraded', reasons: ['DbAdapter is down'] })
  const topology = await app.debug('/topology')
  expect(topology.adapters.map(({ name }) => name)).toEqual([
    'DevToolsAdapter',
    'WsAdapter',
    'QueueAdapter',
    'DbAdapter',
  ])
  expect(topology).toMatchObject({
    plugins: [
      { name: 'Auth', metrics: { logins: 3 } },
      { name: 'Plain', kind: 'plugin' },
    ],
    contributors: [{ key: 'user', source: 'plugin', dependsOn: ['tenant'] }],
    errors: [],
  })
})

test.each([
  ['the same adapter', (devtools) => devtools],
  [
    'the same adapter after its shutdown',
    (devtools) => {
      devtools.shutdown()
      return devtools
    },
  ],
  [
    'a new adapter',
    (devtools) => {
      devtools.shutdown()
      return createDevtools().devtools
    },
  ],
])('a hot reload with %s leaves no duplicate route, count or listener', async (_name, next) => {
  const containers = [0, 1, 2].map((index) => createContainer([provider(`Service${index}`)]))
  const build = (index) => ({
    engine: 'fastify',
    container: containers[index],
    mounts: { [`/v${index}`]: controller('Items', { 'GET /:id': show }) },
  })
  const app = await start(build(0))
  let { devtools } = app
  for (const index of [1, 2]) await app.reload({ ...build(index), adapters: [(devtools = next(devtools))] })

  await app.request('/v2/1')
  expect(await app.routeKeys()).toEqual(['GET /v2/:id'])
  expect(await app.counts()).toEqual({ 'GET /v2/:id': 1 })
  expect((await app.debug('/container')).registrations).toMatchObject([{ token: 'Service2' }])
  expect(containers.map(({ listeners }) => listeners.size)).toEqual([0, 0, 1])
  expect(app.lines).toHaveLength(1)
})

test('after a failed reload, the routes are those of the build that is still served', async () => {
  const app = await start({ engine: 'fastify', mounts: { '/old': controller('Items', { 'GET /': show }) } })
  await expect(app.reload({ adapters: [app.devtools, { beforeMount: fail }] })).rejects.toThrow('boom')
  expect(await app.routeKeys()).toEqual(['GET /old'])
})

test('reloads add no timer, and shutdown leaves none', () => {
  fakeAllTimers()
  const { devtools } = createDevtools()
  const timers = [1, 2, 3].map(() => {
    devtools.beforeMount({ http: { use() {} }, container: createContainer() })
    return vi.getTimerCount()
  })
  devtools.shutdown()
  expect({ afterEachReload: timers, afterShutdown: vi.getTimerCount() }).toEqual({
    afterEachReload: [4, 4, 4],
    afterShutdown: 0,
  })
})
