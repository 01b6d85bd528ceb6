import { readFileSync } from 'node:fs'
import { setTimeout as sleep } from 'node:timers/promises'
import { brotliCompressSync, gzipSync } from 'node:zlib'
import compression from 'compression'
import fc from 'fast-check'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { createStatementReader } from '../../packages/devtools-adapter/src/redaction/statement'
import { createPartScanner } from '../../packages/devtools-adapter/src/core/http/bodies/multipart'
import { createRecordingSwitch } from '../../packages/devtools-adapter/src/core/recording-switch'
import { resolveSettings } from '../../packages/devtools-adapter/src/options'
import { createRedactor } from '../../packages/devtools-adapter/src/redaction/redactor'
import { clientFor, listen, startApp } from '../support/helpers'
import { runScript } from '../support/script'

const lineAt = ({ file, line }) => readFileSync(file, 'utf8').split('\n')[line - 1].trim()
const latest = async (app) => app.debug(`/requests/${(await app.debug('/requests')).requests[0].id}`)

test.each([
  ['development', {}, 'auto', true],
  ['', {}, 'auto', true],
  ['development', { secret: 'open-sesame' }, false, false],
  ['test', {}, false, false],
  ['production', { enabled: true, requireToken: false }, false, false],
  ['production', { record: true }, true, false],
])('with NODE_ENV %j and %j, record is %s and bodies %s', (environment, options, record, bodies) => {
  vi.stubEnv('NODE_ENV', environment)
  expect(resolveSettings(options)).toMatchObject({ record, bodies })
})

describe("record: 'auto'", () => {
  test('pauses above 50 requests a second, and returns when it is calm', () => {
    let now = 0
    const spy = vi.spyOn(performance, 'now').mockImplementation(() => now)
    onTestFinished(() => spy.mockRestore())
    const control = createRecordingSwitch('auto', () => {})
    function run(seconds, perSecond) {
      for (let count = 0; count < seconds * perSecond; count++) {
        now += 1000 / perSecond
        control.noteActivity()
        control.onTick()
      }
      return control.state()
    }
    control.start()
    expect(run(60, 45)).toEqual({ recording: true, pinned: false })
    expect(run(3, 100)).toEqual({ recording: false, pinned: false, paused: true })
    expect(run(60, 60).paused).toBe(true)
    expect(run(5, 10).recording).toBe(true)
    control.set(false)
    expect(run(60, 1)).toEqual({ recording: false, pinned: false })
  })

  test('also pauses for a flood of log lines or queries, outside any request', async () => {
    const quiet = vi.spyOn(console, 'debug').mockImplementation(() => {})
    onTestFinished(() => quiet.mockRestore())
    const app = await startApp({ record: 'auto' })
    for (let line = 0; line < 20_000; line++) console.debug('row')
    const { paused, logs } = await app.debug('/logs')
    expect({ written: quiet.mock.calls.length, paused }).toEqual({ written: 20_000, paused: true })
    expect(logs[0].id).toBeLessThan(20_000)
  })

  test('adds no header, and records a method that the app bound before or during a pause', async () => {
    const quiet = vi.spyOn(console, 'debug').mockImplementation(() => {})
    onTestFinished(() => quiet.mockRestore())
    const app = await startApp({ record: 'auto' })
    const { debug: boundBefore } = console
    expect((await app.request('/status/200')).headers).not.toHaveProperty('x-debug-link')
    expect((await latest(app)).timeline).toMatchObject([{ kind: 'handler' }])
    while (!(await app.debug('/requests')).paused)
      await Promise.all(Array.from({ length: 50 }, () => app.request('/status/200')))
    const { debug: boundDuring } = console
    boundDuring('while paused')
    await expect.poll(async () => (await app.debug('/requests')).recording).toBe(true)
    boundBefore('before')
    boundDuring('during')
    for (const on of [false, true]) await app.request(`/_debug/recording?on=${on}`, { method: 'POST' })
    boundBefore('after the switch')
    const messages = (await app.debug('/logs?level=debug')).logs.map(({ message }) => message)
    expect(messages).toEqual(['after the switch', 'during', 'before'])
  })
})

describe('bodies', () => {
  async function exchange(headers, body, handler = (_req, res) => res.end(), ...middleware) {
    const app = await startApp({ record: true, bodies: true })
    app.app.post('/', ...middleware, (req, res) => req.resume().on('end', () => handler(req, res)))
    await app.request('/', { method: 'POST', headers, body })
    return latest(app)
  }
  const typed = (type, more) => ({ 'content-type': type, ...more })

  test.each([
    [
      'JSON',
      typed('application/json'),
      '{"user":"ann","password":"hunter2"}',
      '{"user":"ann","password":"[REDACTED]"}',
    ],
    ['a form', typed('application/x-www-form-urlencoded'), 'password=hunter2&a=1', 'password=[REDACTED]&a=1'],
    [
      'GraphQL',
      typed('application/json'),
      JSON.stringify({ query: '{ login(password: "hunter2") }' }),
      expect.not.stringContaining('hunter2'),
    ],
    ['another charset', typed('text/plain; charset=latin1'), Buffer.from('café', 'latin1'), 'café'],
    ['gzip', typed('text/plain', { 'content-encoding': 'gzip' }), gzipSync('hello'), 'hello'],
    ['Brotli', typed('text/plain', { 'content-encoding': 'br' }), brotliCompressSync('hello'), 'hello'],
    ['broken gzip', typed('text/plain', { 'content-encoding': 'gzip' }), 'hello', ''],
    ['binary data', typed('image/png'), Buffer.from([137, 80, 0]), ''],
  ])('%s', async (_name, headers, body, text) => {
    expect((await exchange(headers, body)).requestBody).toEqual({
      text,
      contentType: headers['content-type'],
      size: expect.any(Number),
    })
  })

  test('a long or highly compressed one is cut at 64 kB', async () => {
    const long = (await exchange(typed('text/plain'), 'é'.repeat(500_000))).requestBody
    expect([long.size, long.truncated, Buffer.byteLength(long.text) <= 65_540]).toEqual([1e6, true, true])
    const bomb = await exchange(
      typed('text/plain', { 'content-encoding': 'gzip' }),
      gzipSync('a'.repeat(3e7)),
    )
    expect(bomb.requestBody).toMatchObject({
      truncated: true,
      text: expect.stringMatching(/^a{60000,65536}…$/),
    })
  })

  test('a response is shown decompressed, also from writeHead and several writes', async () => {
    const write = (_req, res) => {
      res.writeHead(200, typed('text/plain')).write('{"token":"hun')
      res.end('ter2"}')
    }
    for (const encoding of ['gzip', 'identity']) {
      const { responseBody } = await exchange(
        { 'accept-encoding': encoding },
        '',
        write,
        compression({ threshold: 0 }),
      )
      expect(responseBody).toEqual({
        text: '{"token":"[REDACTED]"}',
        contentType: 'text/plain',
        size: 19,
      })
    }
  })

  test('an upload is its names and sizes, however it is split', async () => {
    const form = new FormData()
    form.append('password', 'hunter2')
    form.append('avatar', new Blob([Buffer.alloc(100_000, '\r\n-')], { type: 'image/png' }), 'me.png')
    const sent = new Response(form)
    const [type, bytes] = [sent.headers.get('content-type'), Buffer.from(await sent.arrayBuffer())]
    const lines = ['password (7 bytes)', 'avatar (me.png, image/png, 100000 bytes)']
    expect((await exchange(typed(type), bytes)).requestBody).toMatchObject({
      text: lines.join('\n'),
      size: bytes.length,
    })
    const cuts = fc.array(
      fc.oneof(
        fc.nat(400),
        fc.nat(100).map((back) => bytes.length - back),
      ),
    )
    fc.assert(
      fc.property(cuts, (at) => {
        const scanner = createPartScanner(type)
        const ends = [...at.sort((a, b) => a - b), bytes.length]
        ends.forEach((end, index) => scanner.push(bytes.subarray(ends[index - 1] ?? 0, end)))
        expect(scanner.describe()).toEqual(lines)
      }),
      { seed: 16, numRuns: 100 },
    )
  })

  test('are not kept without the option', async () => {
    const app = await startApp({ record: true })
    await app.request('/status/200')
    expect(await latest(app)).not.toHaveProperty('responseBody')
  })
})

test('an outgoing call has its line and its masked headers', async () => {
  const upstream = clientFor(
    await listen((_req, res) => res.setHeader('set-cookie', 'a=hunter2').end()),
  ).origin
  const app = await startApp({ record: true })
  app.app.get('/', async (_req, res) => {
    await (await fetch(upstream, { headers: { authorization: 'hunter2' } })).text()
    res.end()
  })
  await app.request('/')
  const call = (await latest(app)).timeline.find(({ kind }) => kind === 'http')
  expect(call).toMatchObject({
    requestHeaders: { authorization: '[REDACTED]' },
    responseHeaders: { 'set-cookie': '[REDACTED]' },
  })
  expect(lineAt(call.source)).toContain('fetch(upstream')
})

test.each([11, 12])(
  'the lines of each logger and of NestJS %d come once, with level and fields',
  async (version) => {
    const { logs, timeline, errors } = await runScript(`
    process.chdir('versions/nest${version}')
    const need = require('node:module').createRequire(process.cwd() + '/')
    need('reflect-metadata')
    const { Logger } = need('@nestjs/common'), winston = need('winston'), write = process.stdout.write
    process.stdout.write = () => true
    const app = express()
    DevToolsAdapter({ record: true }).attach(app)
    const pino = need('pino')({ redact: ['card'] }, { write() {} })
    const w = winston.createLogger({ transports: [new winston.transports.Console({ forceConsole: true })] })
    console.log('starting')
    app.get('/reset/:token', (req, res) => {
      console.log('by console', req.params.token)
      pino.child({ user: 7 }).warn({ card: '4242', password: 'hunter2' }, 'by pino')
      pino.debug('too fine')
      pino.info({ msg: null })
      pino.info({ step: 1 })
      w.child({ job: 1 }).error('by winston')
      w.debug('too fine')
      new Logger('Shop').log('by nest')
      res.end()
    })
    const get = await serve(app)
    await get('/reset/hunter2')
    const { logs } = await get('/_debug/logs')
    process.stdout.write = write
    const { timeline } = await get('/_debug/requests/' + logs[0].requestId)
    return { logs, timeline, errors: (await get('/_debug/logs?level=error&q=WINSTON')).logs }`)
    expect(logs.reverse()).toMatchObject([
      { level: 'log', message: 'starting' },
      { level: 'log', message: 'by console [REDACTED]' },
      { level: 'warn', message: 'by pino', fields: { user: 7, card: '[Redacted]', password: '[REDACTED]' } },
      { level: 'info', message: 'null' },
      { level: 'info', message: '', fields: { step: 1 } },
      { level: 'error', message: 'by winston', fields: { job: 1 } },
      { level: 'info', message: 'by nest', fields: { context: 'Shop' } },
    ])
    expect([logs[0].requestId, timeline.filter(({ kind }) => kind === 'log').length, errors.length]).toEqual([
      undefined,
      6,
      1,
    ])
  },
)

test('only the latest 2,000 log lines are kept, and fewer if they are long', async () => {
  const quiet = vi.spyOn(console, 'debug').mockImplementation(() => {})
  onTestFinished(() => quiet.mockRestore())
  const app = await startApp({ record: true })
  for (let line = 1; line <= 2100; line++) console.debug(line)
  const { logs } = await app.debug('/logs')
  expect([logs.length, logs[0].message, logs.at(-1).message]).toEqual([2000, '2100', '101'])
  for (let line = 0; line < 1500; line++) console.debug('x'.repeat(5000))
  expect((await app.request('/_debug/logs')).bytes.length).toBeLessThan(2.2e6)
})

test("a timer that outlives its request does not keep the request's recording alive", async () => {
  const grown = await runScript(
    `const app = express()
    DevToolsAdapter({ logger: false, record: true, bodies: true }).attach(app)
    app.get('/', (req, res) => { setTimeout(Object, 1e6); res.type('text').send('x'.repeat(60000)) })
    const get = await serve(app)
    async function heapAfter(count) {
      for (let sent = 0; sent < count; sent++) await get('/')
      await get('/_debug/requests')
      gc()
      return process.memoryUsage().heapUsed
    }
    const before = await heapAfter(300)
    return (await heapAfter(400)) - before`,
    ['--expose-gc'],
  )
  expect(grown).toBeLessThan(8e6)
})

test('repeated-query points at the loop, and slow-query at the call', async () => {
  const app = await startApp({ record: true })
  const query = (statement, ms) => app.devtools.span(statement, () => sleep(ms))
  app.app.get('/', async (_req, res) => {
    for (let id = 0; id < 10; id++) await query(`SELECT * FROM a WHERE id = ${id}`, 0)
    await query('SELECT * FROM b', 150)
    res.end()
  })
  await app.request('/')
  const { findings } = await app.debug('/findings')
  const at = (rule, text) =>
    lineAt(findings.find((each) => each.rule === rule && each.message.includes(text)).source)
  expect(at('repeated-query', '10 times')).toContain('for (let id')
  expect(at('slow-query', 'FROM b')).toContain('const query')
})

describe('a statement', () => {
  test.each([
    [
      "SELECT * FROM t1 WHERE a = 'x''y' AND b IN ($1, $2,$3) LIMIT 10",
      'SELECT * FROM t1 WHERE a = ? AND b IN (?) LIMIT ?',
    ],
    ['insert into t (a, b)\n values (1, 2), (3, 4), (5, 6)', 'insert into t (a, b) values (?, ?)'],
  ])('%j is grouped as %j', (statement, shape) =>
    expect(createStatementReader(createRedactor([]))(statement).shape()).toBe(shape),
  )

  test.each([
    ['update users set "password" = $2, name = $1', ['ann', 'x'], ['ann', '[REDACTED]']],
    [
      'insert into `users` (`name`, `api_key`) values (?, ?), (?, ?)',
      ['a', 'x', 'b', 'y'],
      ['a', '[REDACTED]', 'b', '[REDACTED]'],
    ],
    ['select 1 from s where "s"."token" in ($1, $2)', ['x', 'y'], ['[REDACTED]', '[REDACTED]']],
    ["select '?' where a = ?", [{ secret: 'x' }, 'unplaced'], [{ secret: '[REDACTED]' }, '[REDACTED]']],
    ['select :name, :password', { name: 'ann', password: 'x' }, [{ name: 'ann', password: '[REDACTED]' }]],
  ])('%j has its parameters masked by their columns', (statement, params, masked) => {
    expect(createStatementReader(createRedactor([]))(statement).params(params)).toEqual(masked)
  })
})
