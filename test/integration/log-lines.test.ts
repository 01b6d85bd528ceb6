import { Writable } from 'node:stream'
import pino from 'pino'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import winston from 'winston'
import { startApp } from '../support/helpers'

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
