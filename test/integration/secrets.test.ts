import express from 'express'
import { expect, onTestFinished, test, vi } from 'vitest'
import { startApp } from '../support/helpers'

test.each([
  ...[
    'production ',
    'Production',
    'production\r',
    '"production"',
    "'prod'",
    'PRD',
    'production-eu',
    'production # live',
  ].map((value) => [value, 404]),
  ...['development', '', 'staging', 'non-prod', 'pre-production', 'product'].map((value) => [value, 200]),
])('with NODE_ENV=%j, /routes answers %d', async (value, status) => {
  vi.stubEnv('NODE_ENV', value)
  expect((await (await startApp()).request('/_debug/routes')).status).toBe(status)
  expect((await (await startApp({ enabled: true })).request('/_debug/routes')).status).toBe(
    status === 404 ? 401 : 200,
  )
})

test('no endpoint shows a secret, wherever the app has put it', async () => {
  const quiet = vi.spyOn(console, 'info').mockImplementation(() => {})
  onTestFinished(() => quiet.mockRestore())
  for (const [name, value] of Object.entries({
    KEY: 'hunter2',
    SSN: 'hunter2',
    FEED: 'http://a/?api_key=hunter2',
    JSON: '{"ssn":"hunter2"}',
  }))
    vi.stubEnv(`APP_${name}`, value)
  const leak = () => Promise.reject(new Error('cannot reach redis://:hunter2@cache'))
  const app = await startApp({
    record: true,
    exposeConfig: true,
    redact: ['ssn'],
    adapters: [
      {
        name: 'throws',
        introspect: leak,
        onHealthCheck: leak,
        registrations: leak,
        wsStats: leak,
        queueStats: leak,
      },
      {
        name: 'tells',
        introspect: () => ({
          state: {
            db: { password: 'hunter2', url: 'pg://a:hunter2@db' },
            all: new Map([['ssn', 'hunter2']]),
          },
        }),
        onHealthCheck: () => ({ status: 'down', message: 'refused token=hunter2' }),
        queueStats: () => [{ name: 'mail', error: 'AUTH failed, password: hunter2' }],
      },
    ],
  })
  app.app.post('/login', express.json())
  app.app.get('/reset/:token', ({ params, url }) => {
    console.info('GET', url, { user: { ssn: 'hunter2' } })
    app.devtools.span("UPDATE users SET password = 'hunter2'", () => {})
    throw new AggregateError([{ apiKey: 'hunter2' }], `no such link: ${params.token}`, {
      cause: new Error('sent Bearer hunter2'),
    })
  })
  app.app.use((error, _req, res, _next) => res.sendStatus(error.status ?? 500))
  await app.request(`/reset/hunter2?variables=${encodeURIComponent('{"ssn":"hunter2"}')}`)
  await app.request('/login', {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body: `{"user":"a","password":'hunter2'}`,
  })

  const { requests } = await app.debug('/requests')
  expect(requests.map(({ url, error }) => ({ url, error: error.name }))).toEqual([
    { url: '/login', error: 'SyntaxError' },
    { url: '/reset/[REDACTED]?variables=[REDACTED]', error: 'AggregateError' },
  ])
  const paths = 'requests config health topology container ws queues instances findings prometheus'.split(' ')
  for (const path of [...paths, ...requests.map(({ id }) => `requests/${id}`)])
    expect((await app.request(`/_debug/${path}`)).text, path).not.toContain('hunter2')
})

test.each(['pushed out', 'written late', 'past the timeline', 'ignored', 'under way'])(
  'a log line does not show the secret in its path: %s',
  async (kind) => {
    const quiet = vi.spyOn(console, 'info').mockImplementation(() => {})
    onTestFinished(() => quiet.mockRestore())
    const app = await startApp({ record: true, ignore: kind === 'ignored' ? ['/reset/*'] : [] })
    app.app.get('/slow', (_req, res) => {
      setTimeout(() => res.end(), 50)
    })
    app.app.get('/reset/:token', ({ params }, res) => {
      const write = () => console.info('opened', params.token)
      if (kind === 'past the timeline') for (let at = 0; at < 200; at++) console.info(at)
      if (kind === 'written late') setTimeout(write, 50)
      else write()
      if (kind === 'under way') res.flushHeaders()
      else res.end()
    })
    const flood = (count) => Promise.all(Array.from({ length: count }, () => app.request('/slow')))
    // The flood keeps the request from being stored as one of the slowest.
    if (kind === 'pushed out') await flood(50)
    const { body } = await fetch(`${app.origin}/reset/hunter2`)
    if (kind === 'pushed out') await flood(200)
    await expect.poll(async () => (await app.debug('/logs')).logs[0]?.message).toBe('opened [REDACTED]')
    await body.cancel()
  },
)

test('a token with a plus sign is accepted, encoded or not', async () => {
  const app = await startApp({ secret: 'a+b' })
  for (const token of ['a%2Bb', 'a+b'])
    expect((await app.request(`/_debug/meta?token=${token}`)).status).toBe(200)
})
