import { once } from 'node:events'
import { readFileSync } from 'node:fs'
import { Agent } from 'node:http'
import { setTimeout as sleep } from 'node:timers/promises'
import { describe, expect, onTestFinished, test } from 'vitest'
import { clientFor, createDevtools, memoryClientFor } from '../../support/helpers'

/**
 * Declares the tests that every host must pass. Each title continues the host's name.
 * `fixture.start({ attach, guarded, onHang })` calls `attach(app)` and
 * resolves to a listening `{ server, close?, addRoute? }` for an app with these routes:
 *
 *   GET  /users/:id, /orders/:id        in two routers; answer `{ id }`
 *   GET  /users/:userId/books/:bookId   in a router mounted at /users/:userId/books
 *   POST /users                         answers 201 with the JSON body
 *   GET  /api/jobs/:id                  in a nested router; throws, and the top-level handler answers 500
 *   GET  /hang                          calls `onHang()` and never answers
 *   GET  /events                        an event stream that stays open
 *
 * With `guarded`, global middleware adds a CORS header and refuses every request with 403.
 * `addRoute()` adds GET /late/:id.
 */
export function hostContract(title, fixture) {
  /** A host may write a parameter in another way than `:id`. */
  const spell = (pattern) => pattern.replace(/:(\w+)/g, fixture.parameter ?? '$&')
  for (const { name, basePath, base, tags } of [
    { name: 'the default base path', basePath: undefined, base: '/_debug', tags: [] },
    { name: 'a custom base path', basePath: 'ops/tools/', base: '/ops/tools', tags: ['slow'] },
  ])
    describe(`${title} at ${name}`, { tags }, () => {
      /** Requests are made in memory, unless a test is about the connection itself and asks for a `socket`. */
      async function start({ options = {}, socket = false, ...rest } = {}) {
        const { devtools, lines } = createDevtools({ basePath, ...fixture.options, ...options })
        const app = await fixture.start({ attach: devtools.attach, devtools, onHang() {}, ...rest })
        const close = app.close ?? (() => new Promise((resolve) => app.server.close(resolve)))
        let closing
        onTestFinished(async () => {
          app.server.closeAllConnections()
          await (closing ??= close())
        })
        const client = (socket ? clientFor : memoryClientFor)(app.server, base)
        return { ...app, close: () => (closing ??= close()), devtools, lines, ...client }
      }

      test('names itself and prints one link that opens the dashboard', async () => {
        const app = await start()
        await expect.poll(() => app.lines).toHaveLength(1)
        const page = await fetch(/http\S+/.exec(app.lines[0])[0])
        expect(await page.text()).toContain('<title>Kickscope</title>')
        expect(await app.debug('/meta')).toMatchObject({
          protocolVersion: 1,
          host: fixture.host,
          pid: process.pid,
        })
        expect(app.lines).toHaveLength(1)
      })

      test('serves the page and its files with or without the trailing slash', async () => {
        const app = await start()
        for (const url of [app.origin + base, `${app.origin}${base}/`]) {
          const script = /src="([^"]+)"/.exec(await (await fetch(url)).text())[1]
          const response = await fetch(new URL(script, url))
          expect(response.headers.get('content-type')).toContain('javascript')
          expect(await response.text()).toContain('Kickscope')
        }
      })

      test('counts each request under the full pattern that it lists', async () => {
        const app = await start()
        for (const path of ['/users/1', '/users/2?page=3', '/orders/1', '/users/1/books/2']) {
          expect((await app.request(path)).status).toBe(200)
        }
        const headers = { 'content-type': 'application/json' }
        expect((await app.request('/users', { method: 'POST', headers, body: '{"a":1}' })).json).toEqual({
          a: 1,
        })

        const counts = await app.counts()
        expect(counts).toEqual({
          [spell('GET /users/:id')]: 2,
          [spell('GET /orders/:id')]: 1,
          [spell('GET /users/:userId/books/:bookId')]: 1,
          'POST /users': 1,
        })
        const listed = await app.routeKeys()
        expect(listed).toEqual(expect.arrayContaining(Object.keys(counts)))
        expect(new Set(listed).size).toBe(listed.length)
        expect(listed.join()).not.toContain(base)
      })

      test('counts a HEAD request under a listed route, or as unmatched when the app refuses it', async () => {
        const app = await start()
        const { status } = await app.request('/users/1', { method: 'HEAD' })
        const [key] = Object.keys(await app.counts())
        expect(status === 200 ? await app.routeKeys() : ['HEAD <unmatched>']).toContain(key)
      })

      test('counts an error thrown in a nested router under its full pattern, as a 5xx', async () => {
        const app = await start()
        expect((await app.request('/api/jobs/7')).status).toBe(500)
        expect(await app.debug('/metrics')).toMatchObject({
          requests: 1,
          serverErrors: 1,
          errorRate: 1,
          routeLatency: { [spell('GET /api/jobs/:id')]: { count: 1, serverErrors: 1, clientErrors: 0 } },
        })
      })

      test('stores the error behind a failure, with the line that threw it', async () => {
        const app = await start()
        await app.request('/api/jobs/7')
        const [{ id, ...summary }] = (await app.debug('/requests')).requests
        expect(summary).toMatchObject({
          method: 'GET',
          url: '/api/jobs/7',
          route: spell('/api/jobs/:id'),
          status: 500,
          error: { name: 'Error', message: 'boom' },
        })
        const [{ source }] = (await app.debug(`/requests/${id}`)).error.stack
        expect(readFileSync(source.file, 'utf8').split('\n')[source.line - 1]).toContain("new Error('boom')")
      })

      test('while recording, links a response to an entry with its spans', async () => {
        const client = new AbortController()
        const app = await start({
          socket: true,
          options: { record: true },
          onHang: () => app.devtools.span('inside', () => client.abort()),
        })
        const { headers } = await app.request('/users/1', { headers: { 'x-mark': 'seen' } })
        const [path, id] = headers['x-debug-link'].split('/#/requests?id=')
        expect(path).toBe(base)
        expect((await app.debug(`/requests/${id}`)).requestHeaders['x-mark']).toBe('seen')
        app.open('/hang', { signal: client.signal }).on('error', () => {})
        await expect.poll(async () => (await app.debug('/requests')).requests[0].status).toBe(499)
        expect(
          (await app.debug(`/requests/${(await app.debug('/requests')).requests[0].id}`)).timeline,
        ).toEqual(expect.arrayContaining([expect.objectContaining({ name: 'inside' })]))
      })

      test("leaves unknown paths to the app's 404, under one key per method", async () => {
        const app = await start()
        for (let index = 0; index < 25; index++)
          expect((await app.request(`/scan/${index}`)).status).toBe(404)
        expect((await app.request(`${base}ger`, { method: 'DELETE' })).status).toBe(404)
        expect(await app.counts()).toEqual({ 'GET <unmatched>': 25, 'DELETE <unmatched>': 1 })
      })

      test('never counts its own requests', async () => {
        const app = await start()
        for (const path of ['', '/health', '/routes', '/nothing']) await app.request(base + path)
        ;(await app.stream()).close()
        expect(await app.debug('/metrics')).toMatchObject({ requests: 0, clientErrors: 0, routeLatency: {} })
      })

      test('counts an abandoned request once, as a client error', async () => {
        const client = new AbortController()
        const app = await start({ socket: true, onHang: () => client.abort() })
        app.open('/hang', { signal: client.signal }).on('error', () => {})
        await expect.poll(app.counts).toEqual({ 'GET /hang': 1 })
        await sleep(50)
        expect(await app.debug('/metrics')).toMatchObject({ requests: 1, clientErrors: 1, serverErrors: 0 })
      })

      test("keeps the app's own event stream out of the overall latency and the errors", async () => {
        const app = await start({ socket: true })
        const events = app.open('/events').on('error', () => {})
        await once(events, 'response')
        await app.request('/users/1')
        events.destroy()
        await expect.poll(app.counts).toEqual({ [spell('GET /users/:id')]: 1, 'GET /events': 1 })

        const { latency, routeLatency, clientErrors } = await app.debug('/metrics')
        expect(routeLatency['GET /events'].streaming).toBe(true)
        expect(latency).toMatchObject({ count: 1, maxMs: routeLatency[spell('GET /users/:id')].maxMs })
        expect(clientErrors).toBe(0)
      })

      test("answers ahead of the app's guards, without its CORS headers", async () => {
        const app = await start({ guarded: true })
        const headers = { origin: app.origin, 'accept-encoding': 'gzip' }
        const refused = await app.request('/users/1', { headers })
        expect(refused.status).toBe(403)
        expect(refused.headers['access-control-allow-origin']).toBeDefined()

        for (const path of ['', '/metrics']) {
          const response = await app.request(base + path, { headers })
          expect(response.status).toBe(200)
          expect(Object.keys(response.headers).join()).not.toContain('access-control')
        }
        const stream = await app.stream('/stream', { headers })
        await expect.poll(() => stream.frames[0]).toMatchObject({ type: 'metrics', requestCount: 1 })
      })

      test('guards its endpoints', async () => {
        const app = await start({ options: { secret: 'open-sesame' } })
        expect((await app.request(`${base}/routes`)).status).toBe(401)
        expect((await app.request(`${base}/routes?token=open-sesame`)).status).toBe(200)
      })

      test('streams changes', async () => {
        const app = await start()
        const stream = await app.stream()
        await app.request('/orders/5')
        await expect.poll(() => stream.last('metrics')?.requestCount).toBe(1)
        await expect.poll(() => stream.last('latency')?.routeLatency[spell('GET /orders/:id')]?.count).toBe(1)
      })

      test('lets the server close while a dashboard is open', async () => {
        const app = await start({ socket: true })
        const agent = new Agent({ keepAlive: true })
        onTestFinished(() => agent.destroy())
        const stream = await app.stream('/stream', { agent })
        await app.debug('/health', { agent })
        await app.close()
        await expect.poll(() => stream.res.destroyed).toBe(true)
      })

      test('restores the app on shutdown', async () => {
        const app = await start({ socket: true })
        const stream = await app.stream()
        app.devtools.shutdown()
        app.devtools.shutdown()
        await expect.poll(() => stream.res.destroyed).toBe(true)
        expect((await app.request(`${base}/health`)).status).toBe(404)
        expect((await app.request('/users/1')).json).toEqual({ id: '1' })
        expect(app.devtools.requestCount.value).toBe(0)
      })

      test('installs nothing when disabled', async () => {
        const app = await start({ options: { enabled: false } })
        expect((await app.request(`${base}/health`)).status).toBe(404)
        expect(app.devtools.requestCount.value).toBe(0)
        expect(app.lines).toEqual([])
      })

      if (fixture.addsRoutesLate) {
        test('shows routes added after start-up', { tags: ['slow'] }, async () => {
          const app = await start()
          await app.request('/users/1')
          const stream = await app.stream()
          // After this call, the stream has its first route listing too.
          await app.routeKeys()
          app.addRoute()
          await app.request('/late/1')
          expect(await app.counts()).toHaveProperty([spell('GET /late/:id')], 1)
          expect(await app.routeKeys()).toContain(spell('GET /late/:id'))
          await expect.poll(() => stream.last('routes')).toBeDefined()
        })
      }
    })
}
