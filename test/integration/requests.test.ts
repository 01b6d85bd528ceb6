import { execFile } from 'node:child_process'
import { hasSubscribers } from 'node:diagnostics_channel'
import { once } from 'node:events'
import { Agent, get } from 'node:http'
import { createRequire } from 'node:module'
import { setTimeout as sleep } from 'node:timers/promises'
import { promisify } from 'node:util'
import { PGlite } from '@electric-sql/pglite'
import { PGLiteSocketServer } from '@electric-sql/pglite-socket'
import { PgInstrumentation } from '@opentelemetry/instrumentation-pg'
import { NodeTracerProvider } from '@opentelemetry/sdk-trace-node'
import express from 'express'
import fc from 'fast-check'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { createRedactor } from '../../packages/devtools-adapter/src/redaction/redactor'
import { clientFor, fail, freePort, listen, startApp } from '../support/helpers'

const detailsOf = (app, response) => app.debug(`/requests/${response.headers['x-debug-link'].split('=')[1]}`)

test('a flood of successes pushes out neither a failure nor the slowest, and the rings stay bounded', async () => {
  const app = await startApp()
  app.app.get('/slow', (_req, res) => setTimeout(() => res.end(), 300)).get('/boom', fail)
  for (const path of ['/boom', '/boom', '/slow']) await app.request(path)
  const agent = new Agent({ keepAlive: true })
  onTestFinished(() => agent.destroy())
  for (let count = 0; count < 400; count++) await app.request(`/status/200?n=${count}`, { agent })

  const { requests, errorGroups } = await app.debug('/requests')
  expect(requests[0].url).toBe('/status/200?n=399')
  expect(requests.slice(-3).map(({ url }) => url)).toEqual(['/slow', '/boom', '/boom'])
  expect(requests.length).toBeLessThanOrEqual(252)
  // No error handler saw these: they went to Express's own.
  expect(errorGroups).toMatchObject([
    { message: 'boom', count: 2, routeKey: 'GET /boom', lastId: requests.at(-2).id },
  ])
  expect((await app.request('/_debug/requests/none')).status).toBe(404)
})

test('a stack is mapped to the original source, and a cause chain ends', async () => {
  const script = `
    const { writeFileSync } = require('node:fs'), ts = require('typescript'), folder = process.env.XDG_STATE_HOME
    const source = 'interface Filler {\\n}\\n\\nexport function handler() {\\n const error = new Error("x")\\n throw Object.assign(error, { cause: error })\\n}'
    writeFileSync(folder + '/handler.cjs', ts.transpileModule(source, { fileName: 'handler.ts', compilerOptions: { inlineSourceMap: true, module: 1 } }).outputText)
    const app = require('express')().set('env', 'test').get('/', require(folder + '/handler.cjs').handler)
    require('kickscope').DevToolsAdapter({ logger: false }).attach(app)
    const server = app.listen(0, '127.0.0.1', async () => {
      const read = async (path) => (await fetch('http://127.0.0.1:' + server.address().port + path)).text()
      await read('/')
      console.log(await read('/_debug/requests/' + JSON.parse(await read('/_debug/requests')).requests[0].id))
      server.close()
    })`
  const { error } = JSON.parse((await promisify(execFile)(process.execPath, ['-e', script])).stdout)
  expect(error.stack[0]).toMatchObject({
    library: false,
    source: { file: expect.stringMatching(/handler\.ts$/), line: 5 },
  })
  expect(JSON.stringify(error).match(/"cause"/g)).toHaveLength(5)
})

test("a library's frame links to no file that is not there", async () => {
  const app = await startApp()
  const frames = ['/shop/node_modules/orm/src/runner.ts', createRequire(import.meta.url).resolve('express')]
  const stack = ['Error: x', ...frames.map((file) => `    at run (${file}:3:1)`)].join('\n')
  app.app.get('/boom', (_req, _res, next) => next(Object.assign(new Error('x'), { stack })))
  await app.request('/boom')
  const { error } = await app.debug(`/requests/${(await app.debug('/requests')).requests[0].id}`)
  expect(error.stack.map(({ source }) => source?.file)).toEqual([undefined, frames[1]])
  expect(error.stack[0].name).toContain('runner.ts:3')
})

describe('recording', () => {
  test('off, nothing is installed; switched on, it stops after the last viewer has left', async () => {
    const { log } = console
    const installed = () => [
      hasSubscribers('undici:request:create'),
      hasSubscribers('http.client.response.finish'),
      console.log !== log,
    ]
    const app = await startApp()
    expect((await app.request('/status/200')).headers).not.toHaveProperty('x-debug-link')
    expect([app.devtools.span('off', () => 7), ...installed()]).toEqual([7, false, false, false])

    const viewer = await app.stream()
    expect(await app.debug('/recording?on=true', { method: 'POST' })).toEqual({
      recording: true,
      pinned: false,
    })
    expect(installed()).toEqual([true, true, true])
    viewer.close()
    await expect.poll(installed, { timeout: 20_000 }).toEqual([false, false, false])
  })

  test('concurrent requests each get their own calls, logs and spans, with no secret kept', async () => {
    const upstream = clientFor(await listen((_req, res) => res.writeHead(202).end())).origin
    const quiet = vi.spyOn(console, 'info').mockImplementation(() => {})
    onTestFinished(() => quiet.mockRestore())
    const app = await startApp({ record: true, redact: ['X-Tenant', 'ssn'] })
    app.app.post('/work/:n', express.json(), async ({ params: { n } }, res) => {
      await app.devtools.span(`wait ${n}`, () => sleep(20 - n))
      await (await fetch(`${upstream}/fetch/${n}?api_key=hunter2`)).text()
      await once((await once(get(`${upstream}/get/${n}`), 'response'))[0].resume(), 'end')
      console.info('done %s', n)
      res.cookie('sid', 'hunter2').end()
    })
    const headers = {
      authorization: 'hunter2',
      cookie: 'a=hunter2',
      'x-tenant': 'hunter2',
      referer: 'http://a/?token=hunter2',
      'content-type': 'application/json',
    }
    const send = (n) =>
      app.request(`/work/${n}?ssn=hunter2&page=2`, { method: 'POST', headers, body: '{"body":"hunter2"}' })

    for (const [n, response] of (
      await Promise.all(Array.from({ length: 10 }, (_, index) => send(index)))
    ).entries()) {
      const details = await detailsOf(app, response)
      expect(JSON.stringify(details)).not.toContain('hunter2')
      expect(details).toMatchObject({
        url: `/work/${n}?ssn=[REDACTED]&page=2`,
        requestHeaders: { 'content-type': 'application/json' },
        timeline: [
          { kind: 'middleware', name: 'jsonParser' },
          { kind: 'handler' },
          { kind: 'span', name: `wait ${n}`, durationMs: expect.any(Number) },
          { kind: 'http', name: `GET ${upstream}/fetch/${n}?api_key=[REDACTED]`, status: 202 },
          { kind: 'http', name: `GET ${upstream}/get/${n}`, status: 202 },
          { kind: 'log', name: `info: done ${n}` },
        ],
      })
    }
    expect(quiet).toHaveBeenCalledTimes(10)
  })

  test(
    'shows the queries of pg through OpenTelemetry, and finds an N+1 among them',
    { timeout: 90_000 },
    async () => {
      const port = await freePort()
      const db = await PGlite.create()
      const database = new PGLiteSocketServer({ db, port, host: '127.0.0.1' })
      await database.start()
      const app = await startApp({ record: true })
      const provider = new NodeTracerProvider({ spanProcessors: [app.devtools.spanProcessor] })
      const instrumentation = new PgInstrumentation()
      instrumentation.setTracerProvider(provider)
      const pool = new (createRequire(import.meta.url)('pg').Pool)({
        host: '127.0.0.1',
        port,
        user: 'postgres',
        max: 1,
      })
      provider.register()
      onTestFinished(async () => {
        instrumentation.disable()
        await pool.end()
        await database.stop()
        await db.close()
      })
      app.app.get('/rows/:count', async ({ params: { count } }, res) => {
        for (let id = 0; id < count; id++) await pool.query(`SELECT ${id} AS of_${count}`)
        res.end()
      })

      const counts = [3, 9, 12]
      for (const [at, response] of (
        await Promise.all(counts.map((count) => app.request(`/rows/${count}`)))
      ).entries()) {
        const queries = (await detailsOf(app, response)).timeline.filter(({ kind }) => kind === 'query')
        expect(queries.map(({ name }) => name)).toEqual(
          Array.from({ length: counts[at] }, (_, id) => `SELECT ${id} AS of_${counts[at]}`),
        )
      }
      expect(
        (await app.debug('/findings')).findings.filter(({ rule }) => rule === 'repeated-query'),
      ).toMatchObject([
        { message: 'GET /rows/:count ran one statement 12 times in a request: SELECT ? AS of_12' },
      ])
    },
  )
})

test('a secret parameter is masked wherever it stands, and other parameters are kept', () => {
  const { text } = createRedactor([])
  const secret = fc
    .constantFrom('token', 'API_KEY', 'user[password]', 'pass%77ord', 'sessionId', 'X-Amz-Signature')
    .map((name) => `${name}=hunter2`)
  const nested = secret.map((pair) => `next=${encodeURIComponent(`/in?a=1&${pair.replace('%77', 'w')}`)}`)
  const plain = fc.constantFrom('page=2', 'author=me', 'q=a%20b', 'flag', 'bad=%E0')
  fc.assert(
    fc.property(fc.array(fc.oneof(secret, nested, plain), { maxLength: 6 }), (parts) => {
      const masked = text(`https://me:hunter2@host/path?${parts.join('&')}`)
      expect(masked).not.toContain('hunter2')
      for (const part of parts.filter((each) => !each.includes('hunter2'))) expect(masked).toContain(part)
    }),
    { seed: 11, numRuns: 300 },
  )
})

test('a secret header is masked however its name is written, and so is a secret in the value of another', () => {
  const { headers } = createRedactor(['x-tenant'])
  const anyCase = (name) => fc.mixedCase(fc.constant(name))
  const secretName = fc
    .constantFrom('authorization', 'cookie', 'set-cookie', 'x-api-key', 'x-csrf-token', 'x-tenant')
    .chain(anyCase)
  const secret = fc.stringMatching(/^[\w.~-]{0,20}$/).map((rest) => `hunter2${rest}`)
  fc.assert(
    fc.property(secretName, secret, fc.nat(3000), (name, value, padding) => {
      const masked = headers({
        [name]: [value, value],
        referer: `https://me:${value}@host/${'p'.repeat(padding)}?token=${value}`,
        accept: 'text/html',
      })
      expect(JSON.stringify(masked)).not.toContain('hunter')
      expect(masked.accept).toBe('text/html')
    }),
    { seed: 12, numRuns: 300 },
  )
})

test('errors that differ only in an id are one group, and rare errors push out no common one', async () => {
  const app = await startApp()
  app.app.get('/:message', (req, _res, next) => next(new Error(req.params.message)))
  app.app.use((_error, _req, res, _next) => res.sendStatus(500))
  const words = Array.from({ length: 110 }, (_each, index) => 'x'.repeat(index + 1))
  for (const message of ['down', 'down', 'no user 7', 'no user 3f2a-9c', ...words, 'down'])
    await app.request(`/${encodeURIComponent(message)}`)
  const { errorGroups } = await app.debug('/requests')
  expect(errorGroups).toHaveLength(100)
  expect(errorGroups.filter(({ count }) => count > 1)).toMatchObject([
    { message: 'down', count: 3 },
    { message: 'no user 3f2a-9c', count: 2 },
  ])
})
