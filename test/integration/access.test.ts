import { chmodSync, readdirSync, statSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import express from 'express'
import { describe, expect, test, vi } from 'vitest'
import { loadOrCreateToken } from '../../packages/devtools-adapter/src/transport/access/token-store'
import { clientFor, createDevtools, listen, printedToken, startApp } from '../support/helpers'

const NOT_LOCAL = {
  'a foreign Host': { host: 'rebound.example' },
  'a Host that only starts like localhost': { host: 'localhost.rebound.example' },
  'a Host that only starts like a loopback address': { host: '127.0.0.1.rebound.example' },
  'a foreign Origin': { origin: 'https://page.example' },
  'an Origin on another port': { origin: 'http://127.0.0.1:1' },
  'an opaque Origin': { origin: 'null' },
  'Sec-Fetch-Site: cross-site': { 'sec-fetch-site': 'cross-site' },
  'Sec-Fetch-Site: same-site': { 'sec-fetch-site': 'same-site' },
  'X-Forwarded-For': { 'x-forwarded-for': '127.0.0.1' },
  'X-Forwarded-Proto': { 'x-forwarded-proto': 'https' },
  Forwarded: { forwarded: 'for=127.0.0.1' },
  'X-Real-IP': { 'x-real-ip': '127.0.0.1' },
  Via: { via: '1.1 proxy' },
}

const statusOf = async (app, headers, path = '/metrics') =>
  (await app.request(`/_debug${path}`, { headers })).status

/** Starts an app whose loopback connections report another peer address. */
async function startWithPeer(remoteAddress, options = {}) {
  const app = await startApp(options)
  app.server.on('connection', (socket) =>
    Object.defineProperty(socket, 'remoteAddress', { value: remoteAddress }),
  )
  return app
}

describe('by default,', () => {
  test.each(['localhost:3000', 'LOCALHOST', 'app.localhost', '127.0.0.2:80', '[::1]:3000', 'app.test:8080'])(
    'a request for the host %s is local',
    async (host) => {
      const app = await startApp({ allowedHosts: ['App.test'] })
      expect(
        await statusOf(app, {
          host,
          origin: `http://${host.toLowerCase()}`,
          'sec-fetch-site': 'same-origin',
        }),
      ).toBe(200)
    },
  )

  test.each(Object.entries(NOT_LOCAL))('%s needs the token', async (_name, headers) => {
    const app = await startApp()
    expect(await statusOf(app, headers)).toBe(401)
    expect(await statusOf(app, { ...headers, 'x-devtools-token': await printedToken(app.lines) })).toBe(200)
  })

  test('another machine needs the token, and is told why', async () => {
    const app = await startWithPeer('192.0.2.7')
    expect((await app.debug('/metrics')).error).toContain('another machine')
    expect(await statusOf(app, {}, `/metrics?token=${await printedToken(app.lines)}`)).toBe(200)
  })

  test('a stale token does not lock a local caller out', async () => {
    expect(await statusOf(await startApp(), { 'x-devtools-token': 'stale' }, '/health')).toBe(200)
  })

  test('an unauthenticated caller gets only the health status, unless it sends a wrong token', async () => {
    const app = await startApp()
    const headers = { host: 'monitor.example' }
    expect(await app.debug('/health', { headers })).toEqual({ status: 'healthy' })
    await app.request('/status/500')
    expect(await app.request('/_debug/health', { headers })).toMatchObject({
      status: 503,
      text: '{"status":"degraded"}',
    })
    expect(await statusOf(app, headers, '/health?token=wrong')).toBe(401)
  })
})

describe('with a secret,', () => {
  test("the dashboard's cookie is not accepted", async () => {
    expect(
      await statusOf(await startApp({ secret: 'right' }), { cookie: 'kickjs_devtools_token=right' }),
    ).toBe(401)
  })

  test('the token can be a header, a bearer token or a parameter, and is never printed', async () => {
    const app = await startApp({ secret: 'right' })
    expect(await statusOf(app, { 'x-devtools-token': 'right', authorization: 'Bearer the-apps-own' })).toBe(
      200,
    )
    expect(await statusOf(app, { authorization: 'bearer right' })).toBe(200)
    expect(await statusOf(app, {}, '/metrics?token=right')).toBe(200)
    expect(app.lines).toEqual([`[kickscope] Dashboard: ${app.origin}/_debug`])
  })

  test('the page needs no token, and has a strict CSP', async () => {
    const app = await startApp({ secret: 'right' })
    const page = await app.request('/_debug/')
    expect(page.status).toBe(200)
    expect(page.headers['content-security-policy']).toMatch(/^default-src 'none'; script-src 'self';/)
  })

  test('publicHealth opens the status to monitors', async () => {
    expect(await (await startApp({ secret: 'right', publicHealth: true })).debug('/health')).toEqual({
      status: 'healthy',
    })
  })

  test('the token can come from KICKSCOPE_TOKEN', async () => {
    vi.stubEnv('KICKSCOPE_TOKEN', 'from-env')
    const app = await startApp()
    expect(await statusOf(app, {})).toBe(401)
    expect(await statusOf(app, { 'x-devtools-token': 'from-env' })).toBe(200)
  })
})

test('in production Kickscope is off, and when it is enabled every caller needs the token', async () => {
  vi.stubEnv('NODE_ENV', 'production')
  expect(await statusOf(await startApp(), {})).toBe(404)
  const app = await startApp({ enabled: true })
  expect(await statusOf(app, {}, '/health')).toBe(401)
  expect(await statusOf(app, { 'x-devtools-token': await printedToken(app.lines) })).toBe(200)
})

test('with secret: false, any peer is allowed, but no page from another origin is', async () => {
  const app = await startWithPeer('192.0.2.7', { secret: false })
  expect(await statusOf(app, { host: '192.0.2.1:3000', 'x-forwarded-for': '192.0.2.9' })).toBe(200)
  expect(await statusOf(app, { host: 'rebound.example' })).toBe(401)
  expect(await statusOf(app, { origin: 'https://page.example' })).toBe(401)
})

test('authorize is an extra check, and refuses the caller when it throws', async () => {
  const authorize = async ({ headers }) => {
    if (headers.role === 'broken') throw new Error('session store is down')
    return headers.role === 'admin'
  }
  const app = await startApp({ authorize })
  expect(await statusOf(app, { role: 'admin' })).toBe(200)
  expect(await statusOf(app, { role: 'admin', host: 'rebound.example' })).toBe(401)
  expect(await statusOf(app, { role: 'guest' })).toBe(401)
  expect(await statusOf(app, { role: 'broken' })).toBe(401)
  expect(app.lines.join()).toContain('session store is down')
})

describe('the generated token', () => {
  const folder = () => join(process.env.XDG_STATE_HOME, 'kickscope', 'tokens')

  test('survives a restart and differs between projects', async () => {
    const first = await startApp()
    const second = await startApp()
    expect(await printedToken(second.lines)).toBe(await printedToken(first.lines))
    expect(loadOrCreateToken('/one')).not.toBe(loadOrCreateToken('/two'))
  })

  test.skipIf(process.platform === 'win32')('is private, and is replaced once others can read it', () => {
    const token = loadOrCreateToken('/private')
    const files = readdirSync(folder()).map((name) => join(folder(), name))
    for (const file of files) {
      expect(statSync(file).mode & 0o777).toBe(0o600)
      chmodSync(file, 0o644)
    }
    const replacement = loadOrCreateToken('/private')
    expect(replacement).not.toBe(token)
    expect(loadOrCreateToken('/private')).toBe(replacement)
  })

  test('stays in memory when it cannot be written', async () => {
    const file = join(process.env.XDG_STATE_HOME, 'not-a-folder')
    writeFileSync(file, '')
    vi.stubEnv('XDG_STATE_HOME', file)
    const { devtools, lines } = createDevtools({ requireToken: true })
    const app = express()
    devtools.attach(app)
    const client = clientFor(await listen(app))
    expect(await statusOf(client, { 'x-devtools-token': await printedToken(lines) })).toBe(200)
  })
})
