// These tests are about projects with several processes, some of which serve no HTTP.
import { readdirSync } from 'node:fs'
import { get } from 'node:http'
import { join } from 'node:path'
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest'
import { root } from '../../scripts/run.mjs'
import { startPglite } from '../support/pglite'
import { CLI, createProject } from '../support/project.mjs'
import { freePort } from '../support/redis-process.mjs'

const run = (file, ...flags) => [CLI, 'run', ...flags, '--', process.execPath, file]

const API = `require('express')()
  .get('/items/:id', (req, res) => res.json(req.headers.traceparent ?? null))
  .listen(0, '127.0.0.1')`

const WEB = `const http = require('node:http')
  const viaHttp = (url, headers) => new Promise((done) => http.get(url, { headers }, (res) => res.on('data', (text) => done(JSON.parse(text)))))
  const viaFetch = async (url, headers) => (await fetch(url, { headers })).json()
  const { API } = process.env
  require('express')()
    .get('/page', async (req, res) => res.json([await viaFetch(API + '/items/1'), await viaHttp(API + '/items/2')]))
    .get('/own', async (req, res) => res.json([await viaFetch(API + '/items/1', { TraceParent: 'mine' }), await viaHttp(API + '/items/2', { traceparent: 'mine' })]))
    .get('/third-party', async (req, res) => res.json(await viaHttp(API + '/items/2', { host: 'pay.example.test' })))
    .listen(0, '127.0.0.1')`

/** The two services are packages of one workspace, started from their own folders. */
async function startServices(...flags) {
  const project = createProject(
    {
      'package.json': '{"name":"shop","workspaces":["*"]}',
      'api/package.json': '{"name":"api"}',
      'api/main.cjs': `process.chdir(__dirname); ${API}`,
      'web/package.json': '{"name":"web"}',
      'web/main.cjs': `process.chdir(__dirname); ${WEB}`,
    },
    onTestFinished,
  )
  const api = await project.start(run('api/main.cjs')).app()
  const web = await project.start(run('web/main.cjs', ...flags), { API: api.origin }).app()
  const read = async (path, headers) => (await fetch(web.origin + path, { headers })).json()
  return { api, web, read }
}

const openViewer = (project) => project.start([CLI, 'open'], { BROWSER: 'none' }).app()

describe('two services', () => {
  test("a trace leads from each call to its request, from either service's dashboard", async () => {
    const { api, web, read } = await startServices()
    await read('/page')
    const [{ id, traceId }] = (await web.debug('/requests')).requests
    const calls = (await web.debug(`/requests/${id}`)).timeline.filter(({ kind }) => kind === 'http')
    const child = { process: 'api (main.cjs)', name: 'GET /items/:id', parentId: id }
    const expected = [
      { process: 'web (main.cjs)', name: 'GET /page', id },
      { ...child, parentSpanId: calls[0].id },
      { ...child, parentSpanId: calls[1].id },
    ]
    for (const app of [web, api])
      await expect
        .poll(async () => (await app.debug(`/traces/${traceId}`)).activities)
        .toMatchObject(expected)

    const { activities } = await web.debug(`/traces/${traceId}`)
    expect(await web.debug(`/requests/${activities[1].id}`)).toMatchObject({ url: '/items/1', traceId })
    await expect
      .poll(async () => (await api.debug('/processes')).processes)
      .toMatchObject([
        { name: 'api (main.cjs)', current: true, url: `${api.origin}/_debug` },
        {
          name: 'web (main.cjs)',
          isRunning: true,
          url: `${web.origin}/_debug`,
          calls: [{ kind: 'http', target: api.origin, count: 2 }],
        },
      ])
    // Each has its own history.
    expect((await web.debug('/runs')).runs).toHaveLength(1)
  })

  test("the header honours the caller's, never replaces the app's own, and goes to no third party", async () => {
    const { web, read } = await startServices()
    const traceId = 'ab'.repeat(16)
    const sent = await read('/page', { traceparent: `00-${traceId}-${'cd'.repeat(8)}-01` })
    expect(sent).toEqual(
      [0, 1].map(() => expect.stringMatching(new RegExp(`^00-${traceId}-[\\da-f]{16}-01$`))),
    )
    expect((await web.debug(`/traces/${traceId}`)).activities[0]).toMatchObject({
      name: 'GET /page',
      isParentMissing: true,
    })
    expect({ own: await read('/own'), thirdParty: await read('/third-party') }).toEqual({
      own: ['mine', 'mine'],
      thirdParty: null,
    })
    expect(await web.call('/_debug/traces/nothing')).toBe(404)
  })

  test('a host that the user names gets the header too', async () => {
    const { read } = await startServices('--trace-host', 'pay.example.test')
    expect(await read('/third-party')).toMatch(/^00-/)
  })
})

test("asking for a trace again does not make the app read an earlier run's file again", async () => {
  const project = createProject(
    {
      'app.cjs': `const fs = require('node:fs')
        const { readFile } = fs
        let reads = 0
        fs.readFile = (...args) => (reads++, readFile(...args))
        require('express')().get('/reads', (req, res) => res.json(reads)).listen(0, '127.0.0.1')`,
    },
    onTestFinished,
  )
  const earlier = project.start(run('app.cjs'))
  await (await earlier.app()).call('/reads')
  await earlier.stop()
  const app = await project.start(run('app.cjs')).app()
  const countReads = async () => (await fetch(`${app.origin}/reads`)).json()
  await countReads()
  const [{ traceId }] = (await app.debug('/requests')).requests
  const beforeTrace = await countReads()
  await app.debug(`/traces/${traceId}`)
  const afterFirst = await countReads()
  expect(afterFirst).toBeGreaterThan(beforeTrace)
  expect((await app.debug(`/traces/${traceId}`)).activities).toHaveLength(1)
  expect(await countReads()).toBe(afterFirst)
})

describe('a process without a server', () => {
  let postgres
  beforeAll(async () => (postgres = await startPglite()))
  afterAll(() => postgres.stop())

  const script = (body) => `const pool = new (require('pg').Pool)(${JSON.stringify(postgres.options)})
    ;(async () => { ${body} })().finally(() => pool.end())`

  test('a script is one activity with its queries, logs and crash, which `kickscope open` serves', async () => {
    const project = createProject(
      {
        'seed.cjs': script(`console.log('seeding')
          for (const n of [1, 2]) await pool.query('select $1::int', [n])
          throw new Error('no such shop')`),
      },
      onTestFinished,
    )
    const { code, stdout } = await project.finish(run('seed.cjs'))
    expect({ code, stdout }).toEqual({ code: 1, stdout: 'seeding\n' })

    const viewer = await openViewer(project)
    expect((await viewer.debug('/processes')).processes).toMatchObject([
      { name: 'shop (seed.cjs)', isRunning: false, failed: true },
    ])
    const { requests } = await viewer.debug('/requests?kind=all')
    expect(requests).toMatchObject([
      { kind: 'script', route: 'seed.cjs', queryCount: 2, error: { message: 'no such shop' } },
    ])
    const { timeline } = await viewer.debug(`/requests/${requests[0].id}`)
    expect(timeline.map(({ name }) => name)).toEqual(['log: seeding', 'select $1::int', 'select $1::int'])

    const url = `${viewer.link}/requests`
    const statusWith = (headers) =>
      new Promise((done) => get(url, { headers }, (res) => done(res.resume().statusCode)))
    expect({
      otherHost: await statusWith({ host: 'shop.test' }),
      otherPage: await statusWith({ origin: 'http://shop.test' }),
    }).toEqual({ otherHost: 401, otherPage: 401 })
  })

  test('a process that loads a driver and makes no query leaves no file, and neither does one in production', async () => {
    const project = createProject(
      {
        'idle.cjs': script('console.log(1)'),
        'late.cjs': `require('pg'); process.env.NODE_ENV = 'production'; ${script("await pool.query('select 1')")}`,
      },
      onTestFinished,
    )
    expect(await project.finish(run('idle.cjs'))).toMatchObject({ code: 0, stdout: '1\n', stderr: '' })
    expect(await project.finish(run('late.cjs'))).toMatchObject({ code: 0, stderr: '' })
    expect(await project.finish([CLI, 'open'])).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('No app of'),
    })
  })

  test('a server that queries at its start is no script, and takes the token that it loads after its driver', async () => {
    const server = `await pool.query('select 1')
      if (process.env.LATE) process.env.KICKSCOPE_TOKEN = process.env.LATE
      require('node:http').createServer((req, res) => res.end()).listen(0, '127.0.0.1')`
    const project = createProject({ 'app.cjs': script(server) }, onTestFinished)
    const app = await project.start(run('app.cjs')).app()
    expect({
      ended: (await app.debug('/requests?kind=all')).requests,
      running: (await app.debug('/requests?state=running')).requests,
      idle: (await app.debug('/operations')).idle,
    }).toEqual({ ended: [], running: [], idle: [] })
    const guarded = await project.start(run('app.cjs'), { LATE: 'from-the-env-file' }).app()
    expect(await guarded.call('/_debug/requests')).toBe(401)
  })

  test("many scripts do not push out each other's history", async () => {
    const names = Array.from({ length: 7 }, (_each, index) => `task${index}.cjs`)
    const project = createProject(
      Object.fromEntries(names.map((name) => [name, script("await pool.query('select 1')")])),
      onTestFinished,
    )
    for (const name of names) await project.finish(run(name))
    const { processes } = await (await openViewer(project)).debug('/processes')
    expect(processes.map(({ name }) => name)).toEqual(names.map((name) => `shop (${name})`))
  })

  test('`check --fail-on` fails on an N+1, which is only a warning', async () => {
    const server = `const pool = new (require('pg').Pool)(${JSON.stringify(postgres.options)})
      require('express')().get('/', async (req, res) => {
        for (let n = 0; n < 12; n++) await pool.query('select $1::int', [n])
        res.end()
      }).listen(0, '127.0.0.1')`
    const project = createProject({ 'app.cjs': server }, onTestFinished)
    await (await project.start(run('app.cjs')).app()).call('/')
    const codeOf = async (...flags) => (await project.finish([CLI, 'check', ...flags])).code
    expect({
      plain: await codeOf(),
      named: await codeOf('--fail-on', 'repeated-query'),
      other: await codeOf('--fail-on', 'memory-growth'),
      misspelt: await codeOf('--fail-on', 'n+1'),
    }).toEqual({ plain: 0, named: 1, other: 0, misspelt: 2 })
  })
})

describe('a crash before the app listens', () => {
  const crashOf = async (project) => (await (await openViewer(project)).debug('/runs')).runs[0].crash

  test('is kept with its line, and ends the process as it would without Kickscope', async () => {
    const project = createProject(
      { 'app.cjs': 'const config = {}\nconsole.log(config.db.url)' },
      onTestFinished,
    )
    const endOf = async (args) => {
      const { stderr, ...end } = await project.finish(args)
      return { ...end, stderr: stderr.replace(/^ {4}at .*\n/gm, '') }
    }
    expect(await endOf(run('app.cjs'))).toEqual(await endOf(['app.cjs']))
    expect(await crashOf(project)).toMatchObject({ name: 'TypeError', source: { line: 2 } })
    expect(readdirSync(join(project.state, 'runs'))).toHaveLength(1)
  })

  test.each([11, 12])(
    'in NestJS %i, names the modules around a provider that is not resolved',
    async (version) => {
      const app = `const { Inject, Injectable, Module } = require('@nestjs/common')
      require('reflect-metadata')
      class Payments {}
      class Orders { constructor(payments) {} }
      Injectable()(Payments)
      Inject(Payments)(Orders, undefined, 0)
      class PaymentsModule {}
      Module({ providers: [Payments] })(PaymentsModule)
      class OrdersModule {}
      Module({ providers: [Orders] })(OrdersModule)
      class AppModule {}
      Module({ imports: [PaymentsModule, OrdersModule] })(AppModule)
      require('@nestjs/core').NestFactory.create(AppModule)`
      const from = `require = require('node:module').createRequire(${JSON.stringify(join(root, `test/versions/nest${version}/`))})\n`
      const project = createProject({ 'app.cjs': from + app }, onTestFinished)
      expect((await project.finish(run('app.cjs'))).code).toBe(1)
      expect((await crashOf(project)).hints).toEqual([
        'Orders in OrdersModule needs Payments.',
        'PaymentsModule provides Payments, but does not export it and is not imported by OrdersModule.',
        'OrdersModule imports no module.',
      ])
    },
  )
})

test('a NestJS 11 microservice without an HTTP server is recorded with its messages', async () => {
  const port = await freePort()
  const app = `require = require('node:module').createRequire(${JSON.stringify(join(root, 'test/versions/nest11/'))})
    const { Controller, Module } = require('@nestjs/common')
    const { ClientProxyFactory, MessagePattern } = require('@nestjs/microservices')
    class Sums { add(numbers) { console.log('adding'); return 3 } }
    MessagePattern('sum')(Sums.prototype, 'add', Object.getOwnPropertyDescriptor(Sums.prototype, 'add'))
    Controller()(Sums)
    class AppModule {}
    Module({ controllers: [Sums] })(AppModule)
    const options = { host: '127.0.0.1', port: ${port} }
    require('@nestjs/core').NestFactory.createMicroservice(AppModule, { options, logger: false }).then(async (service) => {
      await service.listen()
      const client = ClientProxyFactory.create({ options })
      await require('rxjs').lastValueFrom(client.send('sum', [1, 2]))
      client.close()
      await service.close()
    })`
  const project = createProject({ 'app.cjs': app }, onTestFinished)
  expect(await project.finish(run('app.cjs'))).toMatchObject({ code: 0, stdout: 'adding\n', stderr: '' })
  const { debug } = await openViewer(project)
  const { requests } = await debug('/requests?kind=all')
  expect(requests).toMatchObject([{ kind: 'message', route: 'sum' }])
  expect((await debug(`/requests/${requests[0].id}`)).timeline).toMatchObject([{ name: 'log: adding' }])
})
