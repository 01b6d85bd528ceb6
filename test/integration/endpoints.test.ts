import { setTimeout as sleep } from 'node:timers/promises'
import { describe, expect, test, vi } from 'vitest'
import { startApp } from '../support/helpers'
import { SLOW_LISTING } from '../../packages/devtools-adapter/src/contracts/source'

const provider = (token, dependencies = []) => ({
  token,
  scope: 'singleton',
  kind: 'service',
  instantiated: true,
  dependencies,
})

test.each([
  '/meta',
  '/routes',
  '/container',
  '/graph',
  '/metrics',
  '/timeline',
  '/health',
  '/state',
  '/config',
])('%s is uncached JSON that answers HEAD and refuses POST', async (path) => {
  const { request } = await startApp({ exposeConfig: true })
  const headers = { 'cache-control': 'no-store', 'content-type': 'application/json; charset=utf-8' }
  expect(await request(`/_debug${path}`)).toMatchObject({ status: 200, headers })
  expect(await request(`/_debug${path}`, { method: 'HEAD' })).toMatchObject({
    status: 200,
    headers,
    text: '',
  })
  expect(await request(`/_debug${path}`, { method: 'POST' })).toMatchObject({
    status: 405,
    headers: { allow: 'GET, HEAD' },
  })
})

test('an unknown endpoint lists the known ones', async () => {
  const { request } = await startApp()
  expect(await request('/_debug/rotues')).toMatchObject({
    status: 404,
    json: { error: expect.stringContaining('/routes') },
  })
})

test('/meta and /state follow sources added at any time', async () => {
  const { devtools, debug, request } = await startApp()
  expect((await debug('/meta')).capabilities).not.toContain('container')
  devtools.use({ name: 'di', registrations: () => [provider('a'), provider('b')] })
  await request('/status/404')
  expect(await debug('/meta')).toMatchObject({
    app: 'kickscope',
    capabilities: expect.arrayContaining(['container']),
  })
  expect(await debug('/state')).toMatchObject({
    reactive: { requestCount: 1, errorCount: 0, clientErrorCount: 1, errorRate: 0 },
    routes: 1,
    container: 2,
    routeLatency: { 'GET /status/:code': { count: 1 } },
  })
})

test('tokens stay unique across sources, and a broken source is reported beside the others', async () => {
  const registrations = () => [provider('Db'), provider('Users', ['Db', 'Missing'])]
  const { debug } = await startApp({
    adapters: [
      { name: 'one', registrations },
      { name: 'bad', registrations: () => [{ token: 'X', scope: 'forever' }] },
      { name: 'two', registrations },
    ],
  })
  expect((await debug('/graph')).edges).toEqual([
    { from: 'Users', to: 'Db' },
    { from: 'Users (2)', to: 'Db (2)' },
  ])
  expect(await debug('/container')).toMatchObject({
    count: 4,
    errors: [{ name: 'bad', message: expect.stringContaining('"X" needs a scope') }],
  })
})

describe('/health', () => {
  test('degrades above the threshold, alarms once per crossing, and recovers by itself', async () => {
    const onErrorRateExceeded = vi.fn()
    const { request, debug } = await startApp({ errorRateWindowSeconds: 1, onErrorRateExceeded })
    await request('/status/500')
    await request('/status/500')
    expect(await request('/_debug/health')).toMatchObject({
      status: 503,
      json: {
        status: 'degraded',
        recentErrorRate: 1,
        reasons: [expect.stringContaining('above the threshold of 50%')],
      },
    })
    await expect
      .poll(() => debug('/health'))
      .toMatchObject({ status: 'healthy', errorRate: 1, recentErrorRate: 0, reasons: [] })
    expect(onErrorRateExceeded.mock.calls).toEqual([[1]])

    await request('/status/500')
    await expect.poll(() => onErrorRateExceeded.mock.calls).toHaveLength(2)
  })

  test('is healthy at the threshold, and logs a warning above it', async () => {
    const { request, debug, lines } = await startApp()
    for (const code of [404, 500]) await request(`/status/${code}`)
    expect((await debug('/health')).status).toBe('healthy')
    await request('/status/500')
    await expect.poll(() => lines.join()).toContain('66.7% of requests in the last 60 s were 5xx')
  })

  test('says which check is down, has thrown or hangs', async () => {
    const { debug } = await startApp({
      adapters: [
        { name: 'cache', onHealthCheck: async () => ({ status: 'up' }) },
        { name: 'db', onHealthCheck: () => ({ status: 'down' }) },
        { name: 'mail', onHealthCheck: () => Promise.reject(new Error('refused')) },
        { name: 'search', onHealthCheck: () => new Promise(() => {}) },
      ],
    })
    expect(await debug('/health')).toMatchObject({
      status: 'degraded',
      adapters: { DevToolsAdapter: 'running', cache: 'up', db: 'down', mail: 'down', search: 'down' },
      reasons: ['db is down', 'mail is down: refused', 'search is down: no answer within 1.5 s'],
    })
  })
})

describe('/config', () => {
  test('is 404 unless exposed', async () => {
    expect(await (await startApp()).request('/_debug/config')).toMatchObject({
      status: 404,
      json: { error: expect.stringContaining('exposeConfig') },
    })
  })

  test('shows allowed values, but no URL password and never the token', async () => {
    const shown = {
      APP_NAME: ['shop', 'shop'],
      APP_DB: ['postgres://shop:p@ss/w0rd@db:5432/shop', 'postgres://shop:[REDACTED]@db:5432/shop'],
      APP_DB_DIGITS: ['mysql://root:1234@db/shop', 'mysql://root:[REDACTED]@db/shop'],
      APP_REDIS: ['redis://:hunter2@cache', 'redis://:[REDACTED]@cache'],
      APP_JDBC: [
        'jdbc:postgresql://db/shop?user=a&password=b',
        'jdbc:postgresql://db/shop?user=a&password=[REDACTED]',
      ],
      APP_URL: ['http://localhost:3000/a', 'http://localhost:3000/a'],
      APP_LINK: ['http://localhost/_debug?token=the-token', '[REDACTED]'],
      OTHER: ['private', '[REDACTED]'],
    }
    for (const [name, [value]] of Object.entries(shown)) vi.stubEnv(name, value)
    const { debug } = await startApp({ exposeConfig: true, secret: 'the-token' })
    const { config } = await debug('/config?token=the-token')
    for (const [name, [, expected]] of Object.entries(shown)) expect(config[name]).toBe(expected)
  })
})

test('/timeline holds each request once, in a complete second', async () => {
  const { request, debug } = await startApp()
  for (const code of [200, 404, 500]) await request(`/status/${code}`)
  await sleep(1100)
  const { points, second } = await debug('/timeline')
  const sum = (field) => points.reduce((total, point) => total + point[field], 0)
  expect({
    requests: sum('requests'),
    clientErrors: sum('clientErrors'),
    serverErrors: sum('serverErrors'),
  }).toEqual({ requests: 3, clientErrors: 1, serverErrors: 1 })
  expect(points.at(-1).second).toBeLessThanOrEqual(second)
})

test('a container that takes longer to list than the hook timeout is still listed completely', async () => {
  const slowly = async () => {
    await sleep(1600)
    return [{ token: 'A', scope: 'singleton' }]
  }
  const app = await startApp({ adapters: [{ name: 'large', [SLOW_LISTING]: true, registrations: slowly }] })
  expect(await app.debug('/container')).toMatchObject({ count: 1 })
})

test('an unknown level or kind is refused with the choices, and one of the app is not', async () => {
  const app = await startApp()
  app.devtools.operation('import', 'prices', () => {})
  const ask = async (path) => {
    const { status, json } = await app.request(`/_debug${path}`)
    return json.error ? `${status} ${json.error}` : status
  }
  expect({
    level: await ask('/logs?level=eror'),
    kind: await ask('/requests?kind=jobs'),
    knownLevel: await ask('/logs?level=error'),
    ownKind: await ask('/requests?kind=import'),
  }).toEqual({
    level: expect.stringMatching(/^400 "level" takes one of: .*error/),
    kind: expect.stringMatching(/^400 "kind" takes one of: .*job.*import/),
    knownLevel: 200,
    ownKind: 200,
  })
})
