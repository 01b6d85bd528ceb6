import { setTimeout as sleep } from 'node:timers/promises'
import { expect, onTestFinished, test } from 'vitest'
import { createProject } from '../support/project.mjs'
import { runScript } from '../support/script'

/** Each function builds an app as a dev server's reload does, attaches the adapter, and returns a new server. */
const RELOADS = {
  Express: `(devtools) => {
    const app = express().use((req, res, next) => next()).get('/', (req, res) => res.end())
    return devtools.attach(app) && require('node:http').createServer(app)
  }`,
  Fastify: `async (devtools) => {
    const app = require('fastify')()
    devtools.attach(app)
    return (await app.get('/', async () => '').ready()).server
  }`,
  NestJS: `async (devtools) => {
    const nest = require('./versions/nest12/index.mjs').default
    class AppModule {}
    nest.Module({})(AppModule)
    const app = await nest.NestFactory.create(AppModule, new nest.ExpressAdapter(), { logger: false })
    return devtools.attach(app) && (await app.init()).getHttpServer()
  }`,
}

test.each(Object.keys(RELOADS))(
  '%s: reloads with a new server and no shutdown() leave one adapter',
  async (host) => {
    const result = await runScript(
      `const { once } = require('node:events'), build = ${RELOADS[host]}
    const loggers = [], warnings = [], depths = new Set()
    let server
    Error.stackTraceLimit = Infinity
    globalThis.fetch = async () => depths.add(new Error().stack.split('\\n').length)
    for (let reload = 0; reload < 12; reload++) {
      const logger = { info() {}, warn: (text) => warnings.push(text) }
      loggers.push(new WeakRef(logger))
      const next = await build(DevToolsAdapter({ logger, record: true, history: true }))
      if (server) await once(server.close(), 'close')
      await once((server = next).listen(0, '127.0.0.1'), 'listening')
      await once(require('node:http').get({ port: server.address().port, host: '127.0.0.1', agent: false }), 'response')
        .then(([res]) => res.toArray())
      await fetch()
    }
    const alive = () => loggers.filter((each) => each.deref()).length
    for (let tries = 0; tries < 50 && alive() > 1; tries++) await sleep(100).then(() => gc())
    return { alive: alive(), warnings, stackDepths: depths.size }`,
      ['--expose-gc'],
    )
    expect(result).toEqual({ alive: 1, warnings: [], stackDepths: 1 })
  },
)

test('a repeated query is dropped only once its file is edited and its route has succeeded without it', async () => {
  const source = `const app = require('express')(), devtools = require(process.env.KICKSCOPE).DevToolsAdapter().attach(app)
    app.get('/', async (req, res) => {
      for (let at = 0; at < req.query.n; at++) await devtools.span('SELECT 1', async () => {})
      res.sendStatus(Number(req.query.status ?? 200))
    }).listen(0, '127.0.0.1')`
  const project = createProject({ 'app.cjs': source }, onTestFinished)
  const app = await project.start(['app.cjs']).app()
  async function repeatsAfter(query) {
    await sleep(20)
    await app.call(`/?${query}`)
    await sleep(20)
    const { findings } = await app.debug('/findings')
    return /(\d+) times/.exec(findings.find(({ rule }) => rule === 'repeated-query')?.message)?.[1]
  }
  const edit = () => project.write({ 'app.cjs': source })

  expect(await repeatsAfter('n=30')).toBe('30')
  edit()
  expect(await repeatsAfter('n=0&status=401')).toBe('30')
  expect(await repeatsAfter('n=12')).toBe('12')
  expect(await repeatsAfter('n=1')).toBe('12')
  edit()
  expect(await repeatsAfter('n=1')).toBeUndefined()
  expect(await repeatsAfter('n=11')).toBe('11')
})
