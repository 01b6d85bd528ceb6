import { connect, createClient } from '@kickscope/kit'
import express from 'express'
import { describe, expect, onTestFinished, test } from 'vitest'
import { clientFor, createDevtools, freePort, listen, startApp } from '../support/helpers'

describe('the client', () => {
  const failureOf = (baseUrl, token = undefined) =>
    createClient({ baseUrl, token })
      .handshake()
      .catch((error) => error)
  const serving = async (handler) => clientFor(await listen(handler)).origin

  test('tells its failures apart, each with a remedy', async () => {
    const { origin } = await startApp({ secret: 'right' })
    const failures = [
      await failureOf(`http://127.0.0.1:${await freePort()}`),
      await failureOf(`${origin}/_debug`, 'wrong'),
      await failureOf(`${origin}/_debug`, 'wröng'),
      await failureOf(`${origin}/elsewhere`),
      await failureOf(await serving((_req, res) => res.end('<html>'))),
      await failureOf(await serving((_req, res) => res.end('{"protocolVersion":2}'))),
    ]
    expect(failures.map(({ kind }) => kind)).toEqual([
      'unreachable',
      'unauthorized',
      'unauthorized',
      'not-kickscope',
      'not-kickscope',
      'newer-protocol',
    ])
    for (const { remedy } of failures) expect(remedy).toMatch(/\w+\.$/)
  })

  test('does not carry the token through a redirect', async () => {
    const seen = []
    const target = await serving((req, res) => res.end(String(seen.push(req.headers))))
    await failureOf(await serving((_req, res) => res.writeHead(302, { location: target }).end()), 'right')
    expect(seen).toEqual([])
  })

  test('returns a degraded health response, and throws on other HTTP errors', async () => {
    const { origin, request } = await startApp()
    const client = createClient({ baseUrl: `${origin}/_debug/` })
    await request('/status/500')
    expect((await client.get('/health')).status).toBe('degraded')
    await expect(client.get('/config')).rejects.toMatchObject({
      kind: 'refused',
      message: expect.stringContaining('exposeConfig'),
    })
  })
})

describe('a connection', () => {
  async function start(port = 0) {
    const app = express()
    createDevtools({ secret: 'right' }).devtools.attach(app)
    const stream = { mode: 'open', urls: [], res: undefined }
    const server = await listen((req, res) => {
      if (!req.url.includes('/stream')) return app(req, res)
      Object.assign(stream, { res }).urls.push(req.url)
      if (stream.mode === 'open') app(req, res)
      else if (stream.mode === 'refused') res.writeHead(502).end()
      else res.writeHead(200, { 'content-type': 'text/event-stream' }).flushHeaders()
    }, port)
    return { ...clientFor(server), server, stream }
  }

  function follow({ origin }, options = {}) {
    const seen = { states: [], polls: [] }
    const connection = connect({
      client: createClient({ baseUrl: `${origin}/_debug`, token: 'right' }),
      pollIntervalMs: 50,
      onState: (state) => seen.states.push(state),
      onPoll: ({ metrics }) => seen.polls.push(metrics.requests),
      ...options,
    })
    onTestFinished(connection.close)
    return { ...seen, connection, reaches: (state) => expect.poll(() => connection.state).toBe(state) }
  }

  test('goes live with the token in a header, polls while the stream is down, and comes back', async () => {
    const app = await start()
    const { connection, reaches, states, polls } = follow(app)
    expect(connection.state).toBe('connecting')
    await reaches('live')
    expect(app.stream.urls).toEqual(['/_debug/stream'])

    app.stream.mode = 'refused'
    app.stream.res.destroy()
    await reaches('polling')
    await app.request('/missing')
    await expect.poll(() => polls.at(-1)).toBe(1)

    app.stream.mode = 'open'
    await reaches('live')
    expect(states).toEqual(['live', 'polling', 'live'])
  })

  test('is disconnected while the app is down, and live after its restart', async () => {
    const app = await start()
    const { reaches } = follow(app)
    await reaches('live')
    app.server.close()
    await reaches('disconnected')
    await start(app.port)
    await reaches('live')
  })

  test('polls when a proxy holds the stream back', async () => {
    const app = await start()
    app.stream.mode = 'silent'
    const { reaches, states } = follow(app, { silenceMs: 100 })
    await reaches('polling')
    expect(states).toEqual(['polling'])
  })

  test('can work without a stream', async () => {
    const app = await start()
    const { polls } = follow(app, { stream: false })
    await expect.poll(() => polls.length).toBeGreaterThan(2)
    expect(app.stream.urls).toEqual([])
  })

  test('ends its stream when it is closed', async () => {
    const app = await start()
    const { reaches, connection } = follow(app)
    await reaches('live')
    connection.close()
    await expect.poll(() => app.stream.res.destroyed).toBe(true)
  })
})
