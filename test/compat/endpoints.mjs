// This module reads an app's bodies, stream frames and Prometheus series into `{ path: [type, …] }`.
import { once } from 'node:events'
import { get } from 'node:http'
import { setTimeout as sleep } from 'node:timers/promises'
import express from 'express'
import { FULL_RELEASES } from './compare.mjs'

const TOKEN = 'compat'
const READ = `meta routes container graph metrics timeline health state config ws queues topology runtime
  requests findings instances`.split(/\s+/)
const FRAMES = `metrics latency timeline health meta ws queues topology runtime findings requests routes
  container`.split(/\s+/)
/** The keys of these objects are data, not field names. */
const MAPS =
  /\.(routeLatency|queriesByRoute|config|handlesByType|namespaces|rooms|\w+Headers)$|health\.adapters$/
/** These depend on timing, or on what else the process has loaded. The declared types cover them. */
const UNSTABLE = /drivers\[\]|ownPause|gcReclaimRatio|heapGrowthBytesPerSec|findings\[\]\.source/

/** These are all the options of f9f7489. */
const OPTIONS = {
  basePath: '/_debug',
  enabled: true,
  exposeConfig: true,
  configPrefixes: ['PATH'],
  errorRateThreshold: 0.1,
  errorRateWindowSeconds: 60,
  onErrorRateExceeded() {},
  requireToken: false,
  secret: TOKEN,
  publicHealth: true,
  allowedHosts: ['app.test'],
  authorize: () => true,
  runtime: { enabled: true, intervalMs: 100, bufferSize: 10 },
  record: true,
  redact: ['ssn'],
  disabledRules: ['event-loop-blocked'],
  routeName: () => undefined,
  nestInternals: false,
  logger: false,
}

/** 4a975d5 added these options. */
const LATER_OPTIONS = {
  errorRateMinRequests: 1,
  ignore: ['/ping', /^\/ready/],
  bodies: true,
  actions: true,
  history: false,
}

const tabSource = {
  name: 'tabs',
  devtoolsTabs: () => [
    {
      id: 'cache',
      title: 'Cache',
      view: { type: 'launch', actions: [{ id: 'clear', label: 'Clear', run: () => 'Cleared' }] },
    },
  ],
}

function fullSource(registrations) {
  const counts = { waiting: 1, active: 1, completed: 1, failed: 1, delayed: 1, paused: 0, workers: 0 }
  return {
    name: 'everything',
    registrations: () => registrations,
    onHealthCheck: () => ({ status: 'up' }),
    queueStats: () => [
      { name: 'mail', ...counts, isPaused: false },
      { name: 'broken', error: 'down' },
    ],
    introspect: () => ({
      kind: 'plugin',
      version: '1',
      state: { on: true },
      metrics: { hits: 1 },
      tokens: { provides: ['a'], requires: ['b'] },
      memoryBytes: 1,
    }),
    wsStats: () => ({
      ...{ totalConnections: 1, activeConnections: 1, messagesReceived: 1, messagesSent: 1, errors: 0 },
      namespaces: { '/': { connections: 1, handlers: 1 } },
      rooms: { '/': ['lobby'] },
    }),
  }
}

const provider = (token, dependencies) => ({
  ...{ token, dependencies, scope: 'singleton', kind: 'service', instantiated: true, module: 'Main' },
  ...{ resolveCount: 1, firstResolvedAt: 1, lastResolvedAt: 1, resolveDurationMs: 1 },
  ...{ postConstructStatus: 'completed', postConstructMs: 1, source: { file: '/a', line: 1, column: 1 } },
})

/** Adds the type of each part of a value to `found`. */
export function noteShape(found, path, value) {
  if (UNSTABLE.test(path)) return
  const type = Array.isArray(value) ? 'array' : value === null ? 'null' : typeof value
  found[path] = [...new Set([...(found[path] ?? []), type])].sort()
  if (type === 'array') for (const item of value) noteShape(found, `${path}[]`, item)
  if (type !== 'object') return
  for (const [key, inner] of Object.entries(value))
    noteShape(found, `${path}.${MAPS.test(path) ? '*' : key}`, inner)
}

/** Runs an app that uses every option of `release`, and reads every endpoint that the release had. */
export async function readServed({ DevToolsAdapter }, release, more = {}) {
  const isFull = FULL_RELEASES.includes(release)
  const registrations = [provider('a', ['b']), provider('b', ['a'])]
  const adapters = [fullSource(registrations)]
  const devtools = DevToolsAdapter({ ...OPTIONS, ...(isFull && LATER_OPTIONS), adapters, ...more })
  const app = express().use(express.json())
  devtools.attach(app)
  app.get('/fail', () =>
    devtools.span('work', () => {
      throw new Error('outer', { cause: new Error('inner') })
    }),
  )
  app.post('/orders', (_req, res) => {
    devtools.span('select * from orders', () => {})
    res.json({ id: 1 })
  })
  app.use((_error, _req, res, _next) => res.sendStatus(500))
  const server = app.listen(0, '127.0.0.1')
  await once(server, 'listening')
  const origin = `http://127.0.0.1:${server.address().port}`
  const found = {}

  const call = (path, method = 'GET') =>
    fetch(`${origin}/_debug${path}`, { method, headers: { 'x-devtools-token': TOKEN } })

  async function read(path, method = 'GET', name = path) {
    const body = await (await call(path, method)).json()
    noteShape(found, `${method} ${name}`, body)
    return body
  }

  async function follow(path, nameOf) {
    const [res] = await once(get(`${origin}/_debug${path}`), 'response')
    let rest = ''
    res.setEncoding('utf8').on('error', () => {})
    res.on('data', (chunk) => {
      const events = (rest + chunk).split('\n\n')
      rest = events.pop()
      for (const event of events.filter((text) => text.startsWith('data: '))) {
        const frame = JSON.parse(event.slice(6))
        noteShape(found, nameOf(frame), frame)
      }
    })
  }

  try {
    if (isFull) {
      devtools.use(tabSource)
      await devtools.operation('job', 'mail', async () => {})
      const headers = { 'content-type': 'application/json' }
      await (await fetch(`${origin}/orders`, { method: 'POST', headers, body: '{"item":1}' })).text()
    }
    await (await fetch(`${origin}/fail`)).text()
    // The timeline has a point only once the request's second is complete.
    await sleep(1100)
    await follow('/stream', ({ type }) => `frame ${type}`)
    for (const path of ['/runtime/stream', '/memory/stream']) await follow(path, () => `GET ${path}`)
    for (const name of READ) await read(`/${name}`)
    await read(`/requests/${(await read('/requests')).requests[0].id}`, 'GET', '/requests/:id')
    if (isFull) {
      for (const name of ['operations', 'queries', 'logs', 'tabs', 'runs', 'changes']) await read(`/${name}`)
      await read('/route?key=GET /fail', 'GET', '/route')
      await read('/requests?kind=job')
      await read(`/requests/${(await read('/requests')).requests[1].id}`, 'GET', '/requests/:id')
      await read('/tabs/cache/actions/clear', 'POST', '/tabs/:tab/actions/:action')
    }
    await read('/nothing')
    await read('/memory/gc', 'POST')
    await read('/recording?on=true', 'POST')
    for (const path of ['/memory/snapshot', '/profile/cpu'])
      found[`POST ${path}`] = [(await call(path)).headers.get('allow')]

    app.get('/late', (_req, res) => res.end())
    registrations.push(provider('c', []))
    const wanted = [
      ...FRAMES,
      ...(isFull ? ['operations', 'queries'] : []),
      ...(more.fleet ? ['instances'] : []),
    ]
    for (let tries = 0; tries < 200 && !wanted.every((type) => found[`frame ${type}`]); tries++)
      await sleep(100)

    const scrape = await (await call('/prometheus')).text()
    for (const [, name, type] of scrape.matchAll(/^# TYPE (\S+) (\S+)$/gm)) found[`metric ${name}`] = [type]
    for (const [, name, labels] of scrape.matchAll(/^(\w+)\{(.*)\} /gm))
      for (const [, label] of labels.matchAll(/(\w+)="/g)) found[`metric ${name}{${label}}`] = ['label']
    for (const capability of (await read('/meta')).capabilities) found[`capability ${capability}`] = ['name']
    return found
  } finally {
    devtools.shutdown()
    server.close().closeAllConnections()
  }
}
