import Hapi from '@hapi/hapi'
import { expect, onTestFinished, test } from 'vitest'
import { createDevtools, fail, memoryClientFor, openEventStream } from '../../support/helpers'
import { hostContract } from './contract'

const show = ({ params }) => ({ ...params })
const get = (path, handler, options = {}) => ({ method: 'GET', path, handler, options })
const createServer = () => Hapi.server({ host: '127.0.0.1', debug: false })

hostContract('hapi', {
  host: 'hapi',
  parameter: '{$1}',
  addsRoutesLate: true,
  async start({ attach, guarded, onHang }) {
    const server = createServer()
    if (guarded)
      server.ext('onRequest', (_request, h) =>
        h.response().code(403).header('access-control-allow-origin', '*').takeover(),
      )
    server.route([
      get('/users/{id}', show),
      get('/orders/{id}', show),
      get('/users/{userId}/books/{bookId}', show),
      { method: 'POST', path: '/users', handler: ({ payload }) => payload },
      get('/hang', () => new Promise(() => onHang())),
      get('/events', ({ raw }, h) => {
        openEventStream(raw.res)
        return h.abandon
      }),
    ])
    attach(server)
    await server.register(
      { name: 'jobs', register: (plugin) => plugin.route(get('/jobs/{id}', fail)) },
      { routes: { prefix: '/api' } },
    )
    await server.start()
    return {
      server: server.listener,
      close: () => server.stop({ timeout: 100 }),
      addRoute: () => server.route(get('/late/{id}', show)),
    }
  },
})

async function start(setUp) {
  const server = createServer()
  createDevtools({ record: true }).devtools.attach(server)
  setUp(server)
  await server.initialize()
  onTestFinished(() => server.stop())
  const client = memoryClientFor(server.listener)
  const latest = async () => client.debug(`/requests/${(await client.debug('/requests')).requests[0].id}`)
  return { ...client, latest }
}

function addAuth(server) {
  server.auth.scheme('key', () => ({
    authenticate: function checkKey({ headers }, h) {
      if (headers.authorization) return h.authenticated({ credentials: {} })
      const output = { statusCode: 401, headers: {}, payload: {} }
      throw Object.assign(new Error('no key'), { isBoom: true, output })
    },
  }))
  server.auth.strategy('key', 'key')
  server.auth.default('key')
}

test('lists extensions, auth and prerequisites in their order, and agrees with the real 401s', async () => {
  const app = await start((server) => {
    addAuth(server)
    server.ext('onPreHandler', function audit(_request, h) {
      return h.continue
    })
    const loadUser = () => 'ann'
    server.route([
      get('/me', show, { pre: [{ method: loadUser, assign: 'user' }] }),
      get('/open', show, { auth: false }),
      get('/try', show, { auth: { mode: 'try' } }),
    ])
  })
  const rows = []
  for (const { path, middleware, maySkip } of (await app.debug('/routes')).routes)
    rows.push({ path, middleware, maySkip, status: (await app.request(path)).status })
  expect(rows.sort((a, b) => a.path.localeCompare(b.path))).toEqual([
    { path: '/me', middleware: ["auth('key')", 'audit', 'loadUser'], status: 401 },
    { path: '/open', middleware: ['audit'], status: 200 },
    { path: '/try', middleware: ["auth('key')", 'audit'], maySkip: ["auth('key')"], status: 200 },
  ])

  await app.request('/me')
  expect(await app.latest()).toMatchObject({ routeKey: 'GET /me', answeredBy: 'checkKey', reason: 'no key' })
  await app.request('/me', { headers: { authorization: 'x' } })
  expect((await app.latest()).timeline.map(({ kind, name }) => `${kind} ${name}`)).toEqual([
    'guard checkKey',
    'middleware audit',
    'middleware loadUser',
    'handler show',
  ])
})

test("an error page keeps the handler's error, and a secret in the path is masked", async () => {
  const app = await start((server) => {
    addAuth(server)
    server.ext('onPreResponse', ({ response }, h) =>
      response.isBoom ? h.response('sorry').code(500) : h.continue,
    )
    server.route(get('/reset/{token}', fail, { auth: { mode: 'try' } }))
  })
  await app.request('/reset/secret-in-path')
  const details = await app.latest()
  expect(details).toMatchObject({ url: '/reset/[REDACTED]', status: 500, error: { message: 'boom' } })
  expect(details.answeredBy).toBeUndefined()
})

test('a rejection by an onRequest extension counts under the route that it was meant for', async () => {
  const app = await start((server) => {
    server.ext('onRequest', function limit(_request, h) {
      return h.response().code(429).takeover()
    })
    server.route(get('/users/{id}', show))
  })
  await app.request('/users/1')
  expect(await app.latest()).toMatchObject({ routeKey: 'GET /users/{id}', answeredBy: 'limit' })
})
