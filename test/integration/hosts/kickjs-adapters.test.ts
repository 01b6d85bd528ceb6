import { once } from 'node:events'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { WebSocket, WebSocketServer } from 'ws'
import { bootstrap, controller, createRealisticContainer, ENGINE_NAMES } from '../../fixtures/kickjs-harness'
import { byToken, createDevtools, fail, memoryClientFor, named } from '../../support/helpers'

const end = (_req, res) => res.end()
const BUS = Object.freeze({ name: 'kick/devtools/bus' })

/** Starts an app with Kickscope as its last adapter. */
async function start(app = {}, options = {}) {
  const { devtools, lines } = createDevtools(options)
  const { server, reload } = await bootstrap({ ...app, adapters: [...(app.adapters ?? []), devtools] })
  onTestFinished(() => {
    server.close().closeAllConnections()
  })
  return { devtools, lines, reload, ...memoryClientFor(server) }
}

describe.each(ENGINE_NAMES)('on %s', (engine) => {
  test('routes that earlier adapters mount are counted, and adapters are listed in mount order', async () => {
    class Nameless {
      beforeMount({ http }) {
        http.route('GET', '/panel/:page', end)
        http.use((req, res, next) => (req.url === '/graphql' ? res.end() : next()))
      }
    }
    const first = new Nameless()
    const second = { name: 'Second' }
    const app = await start({ engine, adapters: [first, second] }, { adapters: [second, first] })
    for (const path of ['/panel/1', '/panel/2', '/graphql']) await app.request(path)
    expect(await app.debug('/metrics')).toMatchObject({
      requests: 3,
      routeLatency: { 'GET /panel/:page': { count: 2 } },
    })
    expect(await app.routeKeys()).toContain('GET /panel/:page')
    expect((await app.debug('/topology')).adapters.map(({ name }) => name)).toEqual([
      'Nameless',
      'Second',
      'DevToolsAdapter',
    ])

    const runtime = { name: engine, capabilities: { uploads: true } }
    const health = await app.debug('/health')
    expect({ runtime: health.runtime, adapters: Object.keys(health.adapters).sort() }).toEqual({
      runtime,
      adapters: ['DevToolsAdapter', 'Nameless', 'Second'],
    })
    expect(await app.debug('/runtime')).toMatchObject({
      process: { runtime },
      latest: { protocolVersion: 1 },
    })
  })
})

test("a route's chain has auth, validation and contributors", async () => {
  const Users = controller('Users', { 'POST /': named('create', end), 'GET /': named('list', end) })
  Reflect.getMetadata('kick:routes', Users)[0].validation = { body: {}, query: {} }
  Reflect.defineMetadata('kick:auth:authenticated', true, Users)
  Reflect.defineMetadata('kick:class:contributors', [{ key: 'tenant' }], Users)
  Reflect.defineMetadata('kick:auth:public', true, Users, 'list')
  Reflect.defineMetadata('kick:auth:roles', ['admin', 'owner'], Users, 'create')
  Reflect.defineMetadata('kick:method:middlewares', [named('audit', end)], Users, 'create')
  Reflect.defineMetadata('kick:method:contributors', [{ key: 'tenant' }, { key: 'quota' }], Users, 'create')
  const { routes } = await (await start({ mounts: { '/users': Users } })).debug('/routes')
  expect(routes.slice(0, 2).map(({ middleware }) => middleware)).toEqual([
    [
      'Authenticated',
      'Roles(admin, owner)',
      'validate(body, query)',
      'audit',
      'contributor(tenant)',
      'contributor(quota)',
    ],
    ['contributor(tenant)'],
  ])
})

test('factories have edges, and only a constructor holds a request-scoped provider', async () => {
  class Session {}
  class Autowiring {}
  class Holding {}
  class SqlUsers {}
  class SqlTasks {}
  Reflect.defineMetadata('design:paramtypes', [Session], Holding)
  const USERS = { name: 'USERS' }
  const TASKS = { name: 'TASKS' }
  const container = createRealisticContainer([
    [Session, { target: Session, scope: 'request' }],
    ...[Autowiring, Holding].map((target) => [target, { target, dependencies: ['Session'] }]),
    ...[SqlUsers, SqlTasks].map((target) => [target, { target, dependencies: ['Object'] }]),
    [USERS, { factory: () => container.resolve(SqlUsers) }],
    [TASKS, { factory: () => pick() }],
  ])
  function pick() {
    return container.resolve(SqlTasks)
  }
  container.resolve(TASKS)
  const app = await start({ container })
  expect(byToken(await app.debug('/container'))).toMatchObject({
    USERS: { dependencies: ['SqlUsers'], instantiated: false },
    TASKS: { dependencies: ['SqlTasks'] },
  })
  expect((await app.debug('/findings')).findings).toMatchObject([
    { rule: 'captive-dependency', message: expect.stringContaining('Holding') },
  ])
})

test('the event bus resolves by its token, and its events become logs and queries', async () => {
  let bus
  const heard = vi.fn()
  const Users = controller('Users', {
    'GET /'(_req, res) {
      bus.emit('db:query', {
        sql: 'select * from users where password = $1',
        parameters: ['hunter2'],
        durationMs: 12.5,
      })
      bus.emit('db:slow-query', {
        sql: 'select * from users where password = $1',
        parameters: ['hunter2'],
        durationMs: 12.5,
      })
      bus.emit('db:query-error', { sql: 'select nope', parameters: [], error: new Error('no column') })
      bus.emit('user:seen', { id: 7, token: 'hunter2' })
      res.end()
    },
  })
  const container = createRealisticContainer()
  const plugins = [{ name: 'Db', register: () => (bus = container.has(BUS) && container.resolve(BUS)) }]
  const app = await start({ container, plugins, mounts: { '/users': Users } }, { record: true })
  bus.on('user:seen', heard)
  bus.onAny(fail)()
  bus.on('db:query', fail)
  expect((await app.request('/users')).status).toBe(200)
  expect(heard.mock.calls).toEqual([[{ id: 7, token: 'hunter2' }]])
  expect(app.lines.join()).toContain('A handler on the DevTools bus failed: boom')

  const [{ queries }, { logs }, { requests }] = await Promise.all(
    ['/queries', '/logs', '/requests'].map((path) => app.debug(path)),
  )
  expect(queries).toMatchObject([
    { count: 1, totalMs: 12.5, routes: ['GET /users'] },
    { statement: 'select nope', count: 1, errors: 1 },
  ])
  expect(queries[1].maxMs).toBeUndefined()
  expect(logs).toMatchObject([{ message: 'user:seen', fields: { id: 7 } }, { level: 'warn' }])
  expect(JSON.stringify([logs, await app.debug(`/requests/${requests[0].id}`)])).not.toContain('hunter2')
  expect(() => container.resolve({ name: 'other' })).toThrow('No provider')
  app.devtools.shutdown()
  expect(container.has(BUS)).toBe(false)
})

/** Like KickJS's real WsAdapter, this one never counts the messages that it sends. */
function wsAdapter(hasServer) {
  let wss = null
  let total = 0
  const stats = () => ({
    totalConnections: total,
    activeConnections: total,
    messagesReceived: 0,
    messagesSent: 0,
    errors: 0,
    namespaces: {},
  })
  return {
    name: 'WsAdapter:chat',
    getStats: () => stats(),
    afterStart({ server }) {
      const own = new WebSocketServer({ noServer: true })
      if (hasServer) wss = own
      server.on('upgrade', (...args) =>
        (wss ?? own).handleUpgrade(...args, (socket) => {
          total++
          socket.send('a')
          return socket.send('b')
        }),
      )
    },
  }
}

test.each([
  [true, 2],
  [false, undefined],
])(
  'a scoped WsAdapter is found, and what it sends is counted or left out',
  async (hasServer, messagesSent) => {
    const adapter = wsAdapter(hasServer)
    const app = await start({ adapters: [adapter] })
    const socket = new WebSocket(app.origin)
    onTestFinished(() => socket.terminate())
    await once(socket, 'message')
    const ws = await app.debug('/ws')
    expect({ totalConnections: ws.totalConnections, messagesSent: ws.messagesSent }).toEqual({
      totalConnections: 1,
      messagesSent,
    })
    expect((await app.debug('/state')).ws).toEqual(ws)
  },
)

test('tabs come from plugins, then adapters, and a bad one is an error', async () => {
  const html = (id, text) => ({ id, title: id, view: { type: 'html', html: text } })
  const actions = [
    { id: 'a/b', label: 'Go', run: () => 'went' },
    { id: 'fails', label: 'Fail', run: fail },
    { id: 'bare', label: 'Bare' },
  ]
  const app = {
    adapters: [
      {
        name: 'First',
        devtoolsTabs: () => [
          html('same', 'adapter'),
          { id: 'x' },
          { id: 'js', title: 'js', view: { type: 'iframe', src: 'javascript:1' } },
          { id: 'do', title: 'Do', view: { type: 'launch', actions } },
        ],
      },
      { name: 'Throws', devtoolsTabs: fail },
    ],
    plugins: [{ name: 'Plugin', devtoolsTabs: () => [html('same', 'plugin')] }],
  }
  const { debug, request } = await start(app, { actions: true })
  const { tabs, errors } = await debug('/tabs')
  expect(tabs).toEqual([
    html('same', 'plugin'),
    {
      id: 'do',
      title: 'Do',
      view: { type: 'launch', actions: actions.map(({ id, label }) => ({ id, label })) },
    },
  ])
  expect(errors.map(({ source, reason }) => `${source}: ${reason}`)).toEqual([
    'First: tab 1: the id "same" is taken',
    'First: tab 2: "title" must be a non-empty string; got undefined',
    'First: tab 3: "src" must be a path, or an http or https URL',
    'Throws: boom',
  ])
  const press = (action, ask = request) => ask(`/_debug/tabs/do/actions/${action}`, { method: 'POST' })
  expect((await press('a%2Fb')).json).toEqual({ message: 'went' })
  expect(await Promise.all(['fails', 'bare', 'none'].map(async (id) => (await press(id)).status))).toEqual([
    500, 501, 404,
  ])
  expect((await press('a%2Fb', (await start(app)).request)).status).toBe(403)
})
