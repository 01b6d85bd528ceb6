import { execFileSync } from 'node:child_process'
import { once } from 'node:events'
import { existsSync, mkdirSync, readFileSync, realpathSync } from 'node:fs'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { io } from 'socket.io-client'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { WebSocket } from 'ws'
import { root } from '../../scripts/run.mjs'
import { CLI, createProject } from '../support/project.mjs'

const project = (files, libraries) => createProject(files, onTestFinished, libraries)
const run = (...command) => [CLI, 'run', ...command]

/** Writes the same app as an ES module and as CommonJS. */
function inBoth(libraries, code) {
  const names = Object.entries(libraries)
  return {
    'app.mjs': `${names.map(([what, id]) => `import ${what} from '${id}'`).join('\n')}\n${code}`,
    'app.cjs': `${names.map(([what, id]) => `const ${what} = require('${id}')`).join('\n')}\n${code}`,
  }
}

const LISTEN = `.listen(0, '127.0.0.1')`
const EXPRESS = `const app = express().get('/users/:id', (req, res) => res.end('ok'))`
const KOA = `const app = new Koa().use(new Router().get('/users/:id', (ctx) => (ctx.body = 'ok')).routes())`
const FASTIFY = `Fastify().get('/users/:id', async () => 'ok').listen({ port: 0, host: '127.0.0.1' })`
const HONO = `const app = new Hono().route('/users', new Hono().get('/:id', (c) => c.text('ok')))`
const HTTP = { '{ createServer }': 'node:http' }
const OF_HONO = { '{ Hono }': 'hono', '{ serve }': '@hono/node-server' }

const APPS = {
  'Express 5': ['express', { express: 'express' }, `${EXPRESS}; app${LISTEN}`],
  'Express 4, behind a listener, beside another copy': [
    'express',
    { other: 'express', express: 'express4', ...HTTP },
    `other(); ${EXPRESS}; const state = { app }; createServer((req, res) => state.app(req, res))${LISTEN}`,
  ],
  'Fastify 5': ['fastify', { Fastify: 'fastify' }, FASTIFY],
  'Fastify 4': ['fastify', { Fastify: 'fastify4' }, FASTIFY],
  'Koa 3': ['koa', { Koa: 'koa', Router: 'koa-router' }, `${KOA}; app${LISTEN}`],
  'Koa 2, composed at its first request': [
    'koa',
    { Koa: 'koa2', Router: 'koa-router', ...HTTP },
    `${KOA}; let handle; createServer((req, res) => (handle ??= app.callback())(req, res))${LISTEN}`,
  ],
  hapi: [
    'hapi',
    { Hapi: '@hapi/hapi' },
    `const server = Hapi.server({ host: '127.0.0.1' })
    server.route({ method: 'GET', path: '/users/{id}', handler: () => 'ok' }); server.start()`,
  ],
  Hono: ['hono', OF_HONO, `${HONO}; serve({ fetch: app.fetch, port: 0, hostname: '127.0.0.1' })`],
  'Hono, behind a function': [
    'hono',
    OF_HONO,
    `${HONO}; serve({ fetch: (...all) => app.fetch(...all), port: 0, hostname: '127.0.0.1' })`,
  ],
}

async function expectAttached(started, host, nth) {
  const path = host === 'hapi' ? '/users/{id}' : '/users/:id'
  const app = await started.app(nth)
  expect(await app.call('/users/7')).toBe(200)
  expect((await app.debug('/meta')).host).toBe(host)
  expect(await app.debug('/routes')).toEqual({
    routes: [
      expect.objectContaining({
        method: 'GET',
        path,
        middleware: host === 'nestjs' ? expect.anything() : [],
      }),
    ],
  })
  expect(await app.debug('/metrics')).toMatchObject({
    requests: 1,
    routeLatency: { [`GET ${path}`]: { count: 1 } },
  })
  return app
}

describe.each(['app.mjs', 'app.cjs'])('in %s', (script) => {
  test.each(Object.entries(APPS))('%s is found', async (_name, [host, libraries, code]) => {
    const started = project(inBoth(libraries, code)).start(run('--', 'node', script))
    await expectAttached(started, host)
    expect(started.output()).toMatch(/^\[kickscope\] Dashboard: \S+\n$/)
  })

  test('WebSocket servers and containers are found, and one of Socket.IO counts once', async () => {
    const libraries = {
      express: 'express',
      '{ Server }': 'socket.io',
      '{ WebSocketServer }': 'ws',
      '{ createContainer, asValue }': 'awilix',
      '{}': 'reflect-metadata',
      '{ container }': 'tsyringe',
      '{ Container }': script === 'app.mjs' ? 'inversify' : 'inversify6',
    }
    const code = `const [one, other] = [createContainer().register({ ofAwilix: asValue(1) }), new Container()]
      other.bind('ofInversify').toConstantValue(1)
      container.register('ofTsyringe', { useValue: 1 })
      const server = express().get('/', (req, res) => res.json([one.resolve('ofAwilix'), other.get('ofInversify')]))${LISTEN}
      new Server(server, { destroyUpgrade: false })
      setTimeout(() => {
        const late = new WebSocketServer({ noServer: true })
        server.on('upgrade', (req, ...rest) => req.url === '/raw' && late.handleUpgrade(req, ...rest, () => {}))
      })`
    const manifest = JSON.stringify({ dependencies: { awilix: '*', tsyringe: '*', inversify: '*' } })
    const app = await project({ ...inBoth(libraries, code), 'package.json': manifest })
      .start(run('node', script))
      .app()
    await expect
      .poll(async () => (await app.debug('/container')).registrations.map(({ token }) => token).sort())
      .toEqual(['ofAwilix', 'ofInversify', 'ofTsyringe'])
    const sockets = [
      io(app.origin, { transports: ['websocket'], reconnection: false }),
      new WebSocket(`${app.origin}/raw`).on('error', () => {}),
    ]
    onTestFinished(() => sockets.forEach((socket) => socket.close()))
    await Promise.all([once(sockets[0], 'connect'), once(sockets[1], 'open')])
    expect((await app.debug('/ws')).activeConnections).toBe(2)
  })
})

const nestApp = (version, platform) => `
  const { createRequire } = await import('node:module'), from = createRequire(${JSON.stringify(join(root, 'test/versions', version, 'index.mjs'))})
  const load = (id) => import(from.resolve(id))
  await load('reflect-metadata')
  const [{ Controller, Get, Module }, { NestFactory }] = [await load('@nestjs/common'), await load('@nestjs/core')]
  class Users { show() { return 'ok' } }
  Get(':id')(Users.prototype, 'show', Object.getOwnPropertyDescriptor(Users.prototype, 'show'))
  Controller('users')(Users)
  class App {}
  Module({ controllers: [Users] })(App)
  const app = await NestFactory.create(App, new (await load('@nestjs/platform-${platform.toLowerCase()}')).${platform}Adapter(), { logger: false })
  if (process.env.OWN_ADAPTER) from(process.env.KICKSCOPE).DevToolsAdapter({ basePath: '/own' }).attach(app)
  await app${LISTEN}`

test.each([
  ['nest9', 'Express'],
  ['nest11', 'Fastify'],
  ['nest12', 'Express'],
  ['nest12', 'Fastify'],
])('%s on %s is found, with its container', async (version, platform) => {
  const app = await expectAttached(
    project({ 'app.mjs': nestApp(version, platform) }).start(run('node', 'app.mjs')),
    'nestjs',
  )
  expect((await app.debug('/container')).registrations.map(({ token }) => token)).toContain('Users')
})

const OWN = `require(process.env.KICKSCOPE).DevToolsAdapter({ basePath: '/own' }).attach(app)`

test.each([
  ['express', 'app.cjs', `const express = require('express'); ${EXPRESS}; app${LISTEN}; ${OWN}`],
  ['fastify', 'app.cjs', `const app = require('fastify')(); ${OWN}; ${FASTIFY.replace('Fastify()', 'app')}`],
  ['nestjs', 'app.mjs', nestApp('nest11', 'Express')],
])('%s that calls `attach` is attached once, with its own options', async (host, script, code) => {
  const started = project({ [script]: code }).start(run('node', script), { OWN_ADAPTER: '1' })
  const app = await expectAttached(started, host)
  expect(started.output()).toMatch(/^\[kickscope\] Dashboard: \S+\/own\?\S+\n$/)
  expect(await app.call('/_debug/meta')).toBe(404)
})

test('a bare server is found, also by `--import`, and flags set options', async () => {
  const shop = project(inBoth(HTTP, `createServer((req, res) => res.end())${LISTEN}`))
  const imported = await shop
    .start(['--import', String(pathToFileURL(join(root, 'dist/register.cjs'))), 'app.mjs'])
    .app()
  expect((await imported.debug('/meta')).host).toBe('node:http')

  const app = await shop
    .start(
      run(
        '--base-path=dev',
        '--record',
        'false',
        '--no-history',
        '--ignore',
        '/a',
        '--ignore',
        '/b',
        '--',
        'node',
        'app.cjs',
      ),
    )
    .app()
  for (const path of ['/a', '/b', '/c']) await app.call(path)
  expect(app.link).toContain('/dev?')
  expect(await app.debug('/requests')).toMatchObject({ recording: false, requests: [{ url: '/c' }] })
  expect((await app.debug('/meta')).capabilities).not.toContain('history')
})

const tool = (path) => JSON.stringify(realpathSync(join(root, path)))

test.each([
  ['nodemon', `node ${tool('test/node_modules/nodemon/bin/nodemon.js')} -q app.mjs`],
  ['tsx', `node ${tool('node_modules/tsx/dist/cli.mjs')} watch --clear-screen=false app.mjs`],
  ['node --watch', 'node --watch-preserve-output --watch app.mjs'],
])('it goes through an npm script and %s, and comes back after an edit', async (_name, dev) => {
  const files = inBoth(APPS['Express 5'][1], APPS['Express 5'][2])
  const shop = project({ ...files, 'package.json': JSON.stringify({ scripts: { dev } }) })
  const started = shop.start(run('--', 'npm', 'run', 'dev'))
  const first = await expectAttached(started, 'express')
  // A watcher may not be looking yet at the first edit. One that is restarting must not be given another.
  await expect
    .poll(async () => (await first.call('/')) === 0 || shop.write(files), { interval: 2500, timeout: 20_000 })
    .toBe(true)
  // A slow watcher may still have taken two edits, so the app is the one that has started last.
  const starts = () => started.output().match(/Dashboard/g).length
  const app = await vi.waitFor(() => expectAttached(started, 'express', Math.max(2, starts())), 20_000)
  expect((await app.debug('/runs')).runs).toHaveLength(starts())
})

test('a process that serves no HTTP prints nothing and never loads the adapter', async () => {
  const code = `require('express')(); require('ws'); require('net').createServer().listen(0, '127.0.0.1', () => setImmediate(() => {
    console.log(Object.keys(require.cache).filter((file) => file === process.env.KICKSCOPE).length); process.exit(3) }))`
  const shop = project({})
  expect(await shop.finish(run('node', '-e', code))).toEqual({ code: 3, stdout: '0\n', stderr: '' })
  expect(existsSync(shop.state)).toBe(false)
})

test('in production it stays off and says so', async () => {
  const code = `const app = require('fastify')(); process.env.NODE_ENV = 'production'
    app.listen({ port: 0, host: '127.0.0.1' }).then(async (url) => (console.log((await fetch(url + '/_debug/meta')).status), process.exit()))`
  expect(await project({}).finish(run('node', '-e', code))).toEqual({
    code: 0,
    stdout: '404\n',
    stderr: '[kickscope] Kickscope is off, because NODE_ENV says production.\n',
  })
})

test('signals and input reach the command, and its end is ours', async () => {
  const shop = project({})
  const started = shop.start(
    run('node', '-e', `process.on('SIGTERM', () => process.exit(42)); process.stdin.pipe(process.stdout)`),
  )
  started.child.stdin.write('typed')
  await expect.poll(started.output).toBe('typed')
  started.child.kill('SIGTERM')
  expect(await started.ended).toEqual([42, null])
  expect((await shop.finish(run('node', '-e', `process.kill(process.pid, 'SIGHUP')`))).signal).toBe('SIGHUP')
})

test.each([
  [['run', '--colour', '--', 'node'], 2, /Unknown flag --colour\. The flags are: .*--base-path/],
  [['run', '--record', 'often', '--', 'node'], 2, /--record takes true, false or 'auto'; got often/],
  [['run', '--disable-rule', 'slow', 'node'], 2, /--disable-rule takes dependency-cycle, .*; got slow/],
  [['run', '--base-path', '--', 'node'], 2, /--base-path needs a value/],
  [['run', '--no-history=1', 'node'], 2, /--no-history takes no value/],
  [['run'], 2, /Name a command/],
  [['run', 'no-such-program'], 127, /No such command: no-such-program/],
  [['rnu'], 2, /Unknown command rnu/],
  [['check'], 2, /No app of .*shop is running/],
  [['open', '--wait', 'long'], 2, /--wait takes a number/],
])('%j is refused by name', async (args, code, message) => {
  expect(await project({}).finish([CLI, ...args])).toEqual({
    code,
    stdout: '',
    stderr: expect.stringMatching(message),
  })
})

test('check prints findings and fails on errors, and open opens the dashboard', async () => {
  const shop = project({
    'app.cjs': `const app = require('express')(), devtools = require(process.env.KICKSCOPE).DevToolsAdapter().attach(app)
      app.get('/:id', (req, res) => res.end())
      app.get('/mine', (req, res) => res.end())
      app.post('/', (req, res) => res.end(void devtools.use({ name: 'own', registrations: () => [{ token: 'db\\x1b[2J\\x9b\\u202e', scope: 'singleton', postConstructStatus: 'failed' }] })))
      app${LISTEN}`,
  })
  mkdirSync(join(shop.folder, 'bin'))
  shop.write({ 'bin/browser': '#!/bin/sh\necho "$1" > opened' })
  execFileSync('chmod', ['+x', join(shop.folder, 'bin/browser')])
  const waiting = shop.finish([CLI, 'check', '--wait', '20', '--json'])
  const app = await shop.start(['app.cjs']).app()
  const { code, stdout } = await waiting
  const { findings } = JSON.parse(stdout)
  expect(findings).toMatchObject([{ rule: 'shadowed-route', source: { line: 3 } }])
  expect(code).toBe(Number(findings[0].severity === 'error'))

  await app.call('/', { method: 'POST' })
  const failed = await shop.finish([CLI, 'check', '--url', app.link])
  expect(failed).toMatchObject({
    code: 1,
    stdout: expect.stringMatching(/init-failed[^]*shop: \d errors?, /),
  })
  expect(failed.stdout).toContain('app.cjs:3')
  const asJson = await shop.finish([CLI, 'check', '--json'])
  expect(JSON.stringify(JSON.parse(asJson.stdout))).toContain('\x9b\u202e')
  for (const char of '\x1b\x9b\u202e') expect(failed.stdout + asJson.stdout).not.toContain(char)

  await shop.finish([CLI, 'open'], { BROWSER: join(shop.folder, 'bin/browser') })
  await expect.poll(() => readFileSync(join(shop.folder, 'opened'), 'utf8')).toBe(`${app.origin}/_debug\n`)
})

test('what the app logs before it listens is in Logs, once, masked and in order', async () => {
  const { start } = project({
    'app.cjs': `console.log('loading, password=hunter2')
      require('pino')().warn({ pool: 5 }, 'connecting')
      const winston = require('winston')
      winston.createLogger({ transports: [new winston.transports.Console()] }).info('connected')
      setTimeout(() => require('express')().listen(0, '127.0.0.1', () => console.log('listening')), 300)`,
  })
  const app = await start(run('--', 'node', 'app.cjs')).app()
  await app.call('/')
  const logs = (await app.debug('/logs')).logs.reverse()
  expect(logs).toMatchObject([
    { level: 'log', message: 'loading, password=[REDACTED]' },
    { level: 'warn', message: 'connecting', fields: { pool: 5 } },
    { level: 'info', message: 'connected' },
    { message: 'listening' },
  ])
  expect(Date.parse(logs[3].time) - Date.parse(logs[0].time)).toBeGreaterThan(250)
})
