import { Writable } from 'node:stream'
import Fastify from 'fastify'
import Fastify4 from 'fastify4'
import pino from 'pino'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import winston from 'winston'
import { createDevtools, startApp } from '../support/helpers'
import { runScript } from '../support/script'

const { format, transports } = winston
const maskCard = (text) => text.replace(/\d{12}(\d{4})/, '****$1')
const maskCards = format((info) => ({ ...info, message: maskCard(info.message) }))

function createSink(delayMs = undefined) {
  const lines = []
  const stream = new Writable({
    write(chunk, _encoding, done) {
      lines.push(String(chunk).trim())
      if (delayMs) setTimeout(done, delayMs)
      else done()
    },
  })
  return { lines, stream }
}

/** Runs a function in a request that answers with `status`, and returns the app with its log lines, oldest first. */
async function logInRequest(write, status = 200) {
  const app = await startApp({ record: true })
  app.app.get('/', async (_req, res) => {
    await write()
    res.sendStatus(status)
  })
  await app.request('/')
  return { app, logs: (await app.debug('/logs')).logs.reverse() }
}

describe('winston', () => {
  test("a line is shown after the logger's format has masked, dropped or filled it", async () => {
    const sink = createSink()
    const dropPrivate = format((info) => !info.private && info)
    const logger = winston.createLogger({
      format: format.combine(dropPrivate(), format.splat(), maskCards(), format.colorize(), format.simple()),
      transports: [new transports.Stream(sink), new transports.Stream(createSink())],
    })
    const { logs } = await logInRequest(() => {
      logger.info('charged 4000000000001234')
      logger.info('a diagnosis', { private: true })
      logger.debug('below the level')
      logger.child({ shop: 7 }).warn('order %s shipped', 'A7')
    })
    expect(logs).toMatchObject([
      { level: 'info', message: 'charged ****1234' },
      { level: 'warn', message: 'order A7 shipped', fields: { shop: 7 } },
    ])
    expect(sink.lines).toHaveLength(2)
  })

  test.each([
    ["a transport's format", format.combine(maskCards(), format.json()), 'charged ****1234'],
    [
      'printf',
      format.printf(({ level, message }) => `${level} ${maskCard(message)}`),
      'info charged ****1234',
    ],
  ])('what %s masks is not shown', async (_name, own, message) => {
    const logger = winston.createLogger({
      transports: [new transports.Stream({ ...createSink(), format: own })],
    })
    const { logs } = await logInRequest(() => logger.info('charged 4000000000001234'))
    expect(logs.map((line) => line.message)).toEqual([message])
  })

  test('a field that printf leaves out is not shown', async () => {
    const logger = winston.createLogger({
      format: format.printf(({ message, order }) => `${message} (${order})`),
      transports: [new transports.Stream(createSink())],
    })
    const { logs } = await logInRequest(() => logger.info('paid', { order: 'A7', diagnosis: 'flu' }))
    expect(logs.map(({ fields }) => fields)).toEqual([{ order: 'A7' }])
  })

  test('a line that a slow transport writes later still belongs to its request', async () => {
    const slow = new winston.Transport({ log: (_info, done) => setTimeout(done, 5) })
    const logger = winston.createLogger({ transports: [slow] })
    const app = await startApp({ record: true })
    app.app.get('/:name', (req, res) => {
      for (const part of [1, 2, 3]) logger.info(`${req.params.name}${part}`)
      res.end()
    })
    await Promise.all([app.request('/a'), app.request('/b')])
    await expect.poll(async () => (await app.debug('/logs')).logs).toHaveLength(6)
    const { requests } = await app.debug('/requests')
    for (const { message, requestId } of (await app.debug('/logs')).logs)
      expect(requests.find(({ id }) => id === requestId).url).toBe(`/${message[0]}`)
  })

  test('an error has its message and its stack', async () => {
    const logger = winston.createLogger({ transports: [new transports.Stream(createSink())] })
    const { logs } = await logInRequest(() => logger.error(new Error('no stock')))
    expect(logs).toMatchObject([
      { message: 'no stock', fields: { stack: expect.stringContaining('log-lines.test.ts') } },
    ])
  })
})

describe('pino', () => {
  test('a line is shown as the last hook leaves it, with exact BigInts', async () => {
    const sink = createSink()
    const logger = pino(
      { hooks: { streamWrite: (line) => line.replace('4000000000001234', '****1234') } },
      sink.stream,
    )
    const { logs } = await logInRequest(() =>
      logger.info({ id: 9007199254740993n, share: 1 / 3 }, 'charged 4000000000001234'),
    )
    expect(logs).toMatchObject([
      { message: 'charged ****1234', fields: { id: '9007199254740993', share: 1 / 3 } },
    ])
    expect(sink.lines).toEqual([expect.stringContaining('charged ****1234')])
  })

  test.each([
    ['short', 10],
    ['long', 3000],
  ])(
    'a %s line is masked alike in the list and in its timeline, as it was when written',
    async (_name, length) => {
      const order = { id: 7, password: 'hunter2hunter2', notes: 'n'.repeat(length) }
      const { app, logs } = await logInRequest(() => {
        pino({}, createSink().stream).warn({ order }, 'retry with Bearer abc123def456ghi789')
        order.id = 8
      })
      const fields = { order: { id: 7, password: '[REDACTED]' } }
      expect(logs).toMatchObject([{ level: 'warn', message: 'retry with Bearer [REDACTED]', fields }])
      const { timeline } = await app.debug(`/requests/${logs[0].requestId}`)
      expect(timeline.filter(({ kind }) => kind === 'log')).toMatchObject([
        { level: 'warn', name: 'warn: retry with Bearer [REDACTED]', fields },
      ])
      expect(JSON.stringify([logs, timeline])).not.toMatch(/hunter2|abc123|hostname/)
    },
  )

  test('the list has exactly the latest 2,000 lines', async () => {
    const logger = pino({}, createSink().stream)
    const { logs } = await logInRequest(() => {
      for (let number = 1; number <= 2075; number++) logger.info(`line ${number}`)
    })
    expect({ count: logs.length, first: logs[0].message, last: logs.at(-1).message }).toEqual({
      count: 2000,
      first: 'line 76',
      last: 'line 2075',
    })
  })

  test("Verdaccio's templates are filled from the masked fields", async () => {
    const logger = pino(createSink().stream)
    const fields = { request: { method: 'GET' }, status: 200, token: 'hunter2' }
    const { logs } = await logInRequest(() =>
      logger.info(fields, '@{status} for @{request.method} with @{!token} @{other}'),
    )
    expect(logs[0].message).toBe('200 for GET with [REDACTED] @{other}')
  })
})

describe.each([
  ['console', (error) => console.error('could not order', error)],
  ['pino', (error) => pino(createSink().stream).error({ err: error }, 'could not order')],
  [
    'winston',
    (error) =>
      winston.createLogger({ transports: [new transports.Stream(createSink())] }).error('failed', { error }),
  ],
])('an error that is logged with %s', (_name, log) => {
  function logError() {
    const quiet = vi.spyOn(process.stderr, 'write').mockReturnValue(true)
    onTestFinished(() => quiet.mockRestore())
    log(new RangeError('no stock'))
  }

  test('explains a 500 that has no other', async () => {
    const { app } = await logInRequest(logError, 500)
    const { requests, errorGroups } = await app.debug('/requests')
    expect(errorGroups).toMatchObject([
      { name: 'RangeError', message: 'no stock', source: { file: import.meta.filename } },
    ])
    expect((await app.debug(`/requests/${requests[0].id}`)).error).toMatchObject({
      message: 'no stock',
      logged: true,
    })
  })

  test('is no failure in a request that succeeds', async () => {
    const { app } = await logInRequest(logError, 200)
    const { requests, errorGroups } = await app.debug('/requests')
    expect({ error: requests[0].error, errorGroups }).toEqual({ error: undefined, errorGroups: [] })
  })

  test('gives way to one that is thrown', async () => {
    const { app } = await logInRequest(() => {
      logError()
      throw new TypeError('the real cause')
    })
    expect((await app.debug('/requests')).requests[0].error).toEqual({
      name: 'TypeError',
      message: 'the real cause',
    })
  })
})

test("the console formats a line once, so the app's toJSON and inspect run once, and `dir` is a line too", async () => {
  const { calls, messages } = await runScript(`
    const app = express()
    DevToolsAdapter({ logger: false, record: true }).attach(app)
    const get = await serve(app), { write } = process.stdout
    let calls = 0
    process.stdout.write = () => true
    console.log('%j', { toJSON: () => ++calls }, { [Symbol.for('nodejs.util.inspect.custom')]: () => 'call ' + ++calls })
    console.dir({ size: 3 })
    process.stdout.write = write
    return { calls, messages: (await get('/_debug/logs')).logs.map(({ message }) => message) }`)
  expect({ calls, messages }).toEqual({ calls: 2, messages: ['{ size: 3 }', '1 call 2'] })
})

test('a line names its request, and links to it for far longer than the list shows it', async () => {
  const app = await startApp({ record: true, ignore: ['/ping'] })
  const logger = pino(createSink().stream)
  app.app.get(['/reset/:token', '/ping'], (_req, res) => res.end(logger.info('called')))
  await app.request('/reset/secret-in-path')
  await app.request('/ping')
  for (let round = 0; round < 4; round++) {
    await app.debug('/requests')
    await Promise.all(Array.from({ length: 100 }, () => app.request('/status/200')))
  }
  const [ignored, first] = (await app.debug('/logs')).logs
  expect({ request: ignored.request, requestId: ignored.requestId }).toEqual({ request: 'GET /ping' })
  expect(first.request).toBe('GET /reset/[REDACTED]')
  expect((await app.debug(`/requests/${first.requestId}`)).timeline.at(-1).name).toBe('info: called')
})

test.each([
  ['Fastify 5', Fastify],
  ['Fastify 4', Fastify4],
])("%s logs the app's requests, and none of Kickscope's own", async (_name, create) => {
  const { lines, stream } = createSink()
  const app = create({ logger: { stream } })
  createDevtools({ record: true }).devtools.attach(app)
  app.get('/cart', async () => 1)
  await app.listen({ port: 0, host: 'localhost' })
  onTestFinished(() => app.close())
  for (const { address, family, port } of app.addresses()) {
    const origin = `http://${family === 'IPv6' ? `[${address}]` : address}:${port}`
    for (const path of ['/cart', '/_debug/logs']) expect((await fetch(origin + path)).status).toBe(200)
  }
  expect(lines.join()).toContain('/cart')
  expect(lines.join()).not.toContain('_debug')
})

test('an error whose message a format has replaced with its stack keeps its own message', async () => {
  const app = await startApp()
  app.app.get('/', () => {
    const error = new RangeError('no stock')
    throw Object.assign(error, { message: error.stack })
  })
  await app.request('/')
  expect((await app.debug('/requests')).errorGroups).toMatchObject([
    { message: 'no stock', source: { file: import.meta.filename } },
  ])
})

test("secrets stay masked in the console's tables, and in objects that it breaks into lines", async () => {
  const messages = await runScript(`
    const app = express()
    DevToolsAdapter({ logger: false, record: true }).attach(app)
    const get = await serve(app), { write } = process.stdout, filler = 'x'.repeat(80)
    process.stdout.write = () => true
    console.table([{ user: 'ann', password: 'hunter2' }])
    console.log({ secret: filler + '\\nhunter2\\nhunter2' })
    console.log({ filler, name: 'password', value: 'hunter2', auth: { filler, token: ['hunter2', filler] } })
    console.log({ query: 'update users set password = $1 where ' + filler, parameters: ['hunter2', filler] })
    console.log(new Map([['password', 'hunter2'], ['filler', filler]]))
    process.stdout.write = write
    return (await get('/_debug/logs')).logs.map(({ message }) => message)`)
  expect(messages).toHaveLength(5)
  expect(messages.filter((message) => message.includes('hunter2'))).toEqual([])
})
