import { once } from 'node:events'
import http from 'node:http'
import { connect } from 'node:net'
import { setTimeout as sleep } from 'node:timers/promises'
import { NodeTracerProvider } from '@opentelemetry/sdk-trace-node'
import { ProxyAgent, fetch as undiciFetch } from 'undici'
import { describe, expect, onTestFinished, test } from 'vitest'
import { clientFor, fail, listen, startApp } from '../support/helpers'

/** Makes one request that does this work, and returns its details. */
async function entryOf(work, options = { record: true }) {
  const app = await startApp(options)
  app.app.get('/work', async (_req, res) => {
    await work(app)
    res.end()
  })
  app.app.use((_error, _req, res, _next) => res.sendStatus(500))
  await app.request('/work')
  const entry = await app.debug(`/requests/${(await app.debug('/requests')).requests[0].id}`)
  return { ...entry, timeline: entry.timeline?.filter(({ kind }) => kind !== 'handler') }
}

describe('a recorded error', () => {
  const refused = (address) => Object.assign(new Error(`refused ${address}`), { code: 'ECONNREFUSED' })
  test.each(
    [
      [
        { status: 502, code: 'DECLINED' },
        { name: 'Thrown value', message: "{ status: 502, code: 'DECLINED' }", code: 'DECLINED' },
      ],
      [{ message: { reason: 'sold out' } }, { message: "{ reason: 'sold out' }" }],
      ['a text', { name: 'Thrown value', message: 'a text' }],
      [Object.assign(new Error('duplicate'), { code: 11000 }), { message: 'duplicate', code: '11000' }],
      [
        new TypeError('fetch failed', { cause: new AggregateError([refused('a'), refused('b')]) }),
        {
          cause: {
            message: 'refused a; refused b',
            errors: [{ code: 'ECONNREFUSED' }, { stack: expect.arrayContaining([expect.anything()]) }],
          },
        },
      ],
      [
        Object.assign(new Error('invalid'), { errors: { email: new Error('is taken') } }),
        { errors: [{ message: 'is taken' }] },
      ],
      [Object.defineProperty(new Error('odd'), 'code', { get: fail }), { message: 'odd' }],
    ].map(([thrown, shown]) => ({ shown, thrown: () => Promise.reject(thrown) })),
  )('shows what was thrown: %#', async ({ thrown, shown }) => {
    expect((await entryOf(thrown, {})).error).toMatchObject(shown)
  })

  test('has its own frames, not those that its message quotes', async () => {
    const { error } = await entryOf(() =>
      Promise.reject(new Error('upstream: Error\n    at theirs (/a.js:1:1)')),
    )
    expect(error.stack[0].source.file).toBe(import.meta.filename)
  })
})

describe('a timeline', () => {
  const finished = async (call) => once((await once(call, 'response'))[0].resume(), 'end')

  test('takes the times of a span that is reported afterwards', async () => {
    const { timeline } = await entryOf(async ({ devtools }) => {
      const tracer = new NodeTracerProvider({ spanProcessors: [devtools.spanProcessor] }).getTracer('test')
      await sleep(20)
      const startTime = Date.now()
      await sleep(50)
      await devtools.span('later', () => sleep(50))
      tracer.startSpan('earlier', { startTime }).end(startTime + 40)
    })
    expect(timeline).toMatchObject([{ name: 'earlier', durationMs: 40 }, { name: 'later' }])
  })

  test('times a call from when it is made, with its upload and its wait for a socket', async () => {
    const { origin } = clientFor(await listen((req, res) => req.resume().on('end', () => res.end())))
    const agent = new http.Agent({ keepAlive: true, maxSockets: 1 })
    onTestFinished(() => agent.destroy())
    const { timeline } = await entryOf(async () => {
      const upload = http.request(`${origin}/upload`, { method: 'POST', agent })
      const both = Promise.all([upload, http.get(`${origin}/queued`, { agent })].map(finished))
      await sleep(200)
      upload.end('a')
      await both
    })
    expect(timeline).toMatchObject([
      { name: `POST ${origin}/upload`, status: 200 },
      { name: `GET ${origin}/queued`, status: 200 },
    ])
    for (const { durationMs } of timeline) expect(durationMs).toBeGreaterThan(150)
  })

  test('has a call that failed, and none for one that could not be made', async () => {
    const { origin } = clientFor(await listen((req) => req.socket.destroy()))
    const { timeline } = await entryOf(async () => {
      expect(() => http.get(origin, { headers: { 'bad name': 1 } })).toThrow('valid HTTP token')
      await once(http.get(origin), 'error')
    })
    expect(timeline).toMatchObject([{ name: `GET ${origin}/`, error: 'socket hang up' }])
  })

  test("names a call's destination, not its proxy", async () => {
    const target = clientFor(await listen((_req, res) => res.end()))
    const proxy = http
      .createServer((_req, res) => res.end())
      .on('connect', (_req, socket) => {
        const onward = connect(target.port, '127.0.0.1').on('error', () => {})
        socket.on('error', () => {}).write('HTTP/1.1 200 OK\r\n\r\n')
        socket.pipe(onward).pipe(socket)
      })
    const { port, origin } = clientFor(await listen(proxy))
    const dispatcher = new ProxyAgent(origin)
    onTestFinished(() => dispatcher.destroy())
    const { timeline } = await entryOf(async () => {
      await finished(http.get({ host: '127.0.0.1', port, path: `${target.origin}/a` }))
      await (await undiciFetch(`${target.origin}/b`, { dispatcher })).text()
    })
    expect(timeline.map(({ name }) => name)).toEqual([`GET ${target.origin}/a`, `GET ${target.origin}/b`])
  })
})

test('the oldest recordings are dropped past 32 MB, and are marked as truncated', async () => {
  const app = await startApp({ record: true })
  app.app.get('/chatty', (_req, res) => {
    for (let count = 0; count < 200; count++) app.devtools.span('x'.repeat(2000), () => {})
    res.end()
  })
  for (let count = 0; count < 45; count++) await app.request('/chatty')
  const { requests } = await app.debug('/requests')
  expect((await app.debug(`/requests/${requests[0].id}`)).timeline).toHaveLength(200)
  expect(await app.debug(`/requests/${requests.at(-1).id}`)).toMatchObject({ timeline: [], truncated: true })
})
