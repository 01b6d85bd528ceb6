import { chmodSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { expect, onTestFinished, test } from 'vitest'
import { SHOP } from '../fixtures/shop.mjs'
import { createProject } from '../support/project.mjs'
import { freePort } from '../support/redis-process.mjs'

function openShop() {
  const project = createProject({ 'shop.cjs': SHOP }, onTestFinished)
  const folder = () => join(project.state, 'runs', readdirSync(join(project.state, 'runs'))[0])
  const files = () => readdirSync(folder()).map((name) => join(folder(), name))
  const stored = () =>
    files()
      .map((file) => readFileSync(file, 'utf8'))
      .join('')
  async function start(env, script = 'shop.cjs') {
    const process = project.start([script], env)
    return { ...process, ...(await process.app()) }
  }
  const launch = (env) => project.start(['shop.cjs'], env)
  return { ...project, runsFolder: folder, files, stored, start, launch }
}

test('a killed run is read back completely, masked, and compared with the next', async () => {
  const shop = openShop()
  const first = await shop.start()
  for (const path of ['/orders?api_key=secret-in-url', '/pay', '/reset/secret-in-path'])
    await first.call(path)
  const { requests } = await first.debug('/requests')
  const { routeLatency } = await first.debug('/metrics')
  await sleep(1000)
  await first.stop('SIGKILL')

  const second = await shop.start({ QUERIES: '41', BROKEN: '1', EXTRA: 'new' })
  const { runs } = await second.debug('/runs')
  expect(runs).toEqual([
    { id: expect.any(String), startedAt: expect.any(String), current: true },
    {
      id: requests[0].id.split('-')[0],
      startedAt: expect.any(String),
      endedAt: expect.any(String),
      ending: { how: 'killed' },
    },
  ])
  const run = `run=${runs[1].id}`
  expect((await second.debug(`/requests?${run}`)).requests).toEqual(requests)
  expect((await second.debug(`/metrics?${run}`)).routeLatency).toEqual(routeLatency)
  expect((await second.debug(`/queries?${run}`)).queries).toMatchObject([{ count: 3, source: { line: 5 } }])
  expect((await second.debug(`/logs?${run}&q=reset`)).logs).toMatchObject([
    { message: 'resetting [REDACTED]', requestId: requests[0].id },
  ])
  const details = await second.debug(`/requests/${requests[2].id}`)
  expect(details.timeline.map(({ name }) => name)).toContain('listOrders')
  expect(details.responseBody.text).toContain('[REDACTED]')
  expect(shop.stored()).not.toMatch(/secret-in|hunter2/)
  for (const path of [shop.runsFolder(), ...shop.files()]) expect(statSync(path).mode & 0o077).toBe(0)

  expect((await second.debug('/requests')).requests).toEqual([])
  expect((await second.debug('/requests?run=000000')).error).toMatch(/No such run/)
  expect((await second.debug(`/routes?${run}`)).error).toMatch(/works on .*\/logs/)

  for (const path of ['/orders', '/pay']) await second.call(path)
  expect((await second.debug('/changes')).changes.map(({ subject, text }) => `${subject}: ${text}`)).toEqual([
    'GET /orders: 3 queries, now 41',
    'GET /pay: now fails',
    'GET /new: added',
    'GET /old: gone',
    'newService: added',
    'oldService: gone',
  ])
})

test.each([
  [
    'an exception',
    '/crash/secret-in-path',
    {},
    {
      name: 'TypeError',
      message: 'no cart for [REDACTED]',
      source: { line: 14 },
      routeKey: 'GET /crash/:token',
    },
  ],
  [
    'a rejection after its response',
    '/reject',
    {},
    { message: 'mail not sent', source: { line: 18 }, routeKey: 'GET /reject' },
  ],
  [
    'a rejection on which the app exits',
    '/reject',
    { HANDLED: 'exit' },
    { message: 'mail not sent', routeKey: 'GET /reject' },
  ],
])(
  '%s is stored with its request, and the process dies as it would without Kickscope',
  async (_name, path, env, crash) => {
    const shop = openShop()
    async function die(OPTIONS) {
      const app = await shop.start({ ...env, OPTIONS })
      await app.call(path)
      return [await app.ended, app.output().replace(/.*Dashboard.*/, '')]
    }
    expect(await die('{}')).toEqual(await die('{"history":false}'))
    expect(shop.files()).toHaveLength(1)
    expect(shop.stored()).not.toContain('secret-in')

    const next = await shop.start()
    const [, run] = (await next.debug('/runs')).runs
    expect(run.crash).toMatchObject(crash)
    expect(run.crash.stack).toContain(`shop.cjs:${run.crash.source.line}:`)
    expect((await next.debug(`/requests/${run.crash.requestId}`)).routeKey).toBe(crash.routeKey)
    expect((await next.debug(`/requests?run=${run.id}`)).errorGroups).toMatchObject([
      { message: crash.message, count: 1 },
    ])
  },
)

test('a rejection that the app survives is stored as an error, not as a crash', async () => {
  const shop = openShop()
  const app = await shop.start({ HANDLED: 'ignore' })
  await app.call('/reject')
  await expect
    .poll(async () => (await app.debug('/requests')).errorGroups)
    .toMatchObject([{ message: 'mail not sent', routeKey: 'uncaught rejection' }])
  await app.stop()
  expect((await (await shop.start()).debug('/runs')).runs[1].crash).toBeUndefined()
})

test("a running sibling's file is read once, and compared when its process has gone", async () => {
  const shop = openShop()
  shop.write({
    'counting.cjs': `const fs = require('node:fs'), { readFile } = fs
      fs.readFile = (file, ...rest) => (/\\.run$/.test(file) && process.stdout.write('read a run\\n'), readFile(file, ...rest))`,
  })
  const first = await shop.start()
  await expect.poll(shop.stored).toContain('GET /old')
  const second = await shop.start({ EXTRA: 'new', NODE_OPTIONS: '--require ./counting.cjs' })
  const changes = async () => (await second.debug('/changes')).changes.map(({ subject }) => subject)
  /** The output comes in order, so all reads have arrived once a later line has. */
  async function readsBefore(text) {
    await second.call(`/say?text=${text}`)
    await expect.poll(second.output).toContain(text)
    return second.output().match(/read a run/g).length
  }

  expect(await changes()).toEqual([])
  const reads = await readsBefore('asked-once')
  expect({ second: await changes(), third: await changes() }).toEqual({ second: [], third: [] })
  expect(await readsBefore('asked-thrice')).toBe(reads)

  await first.stop('SIGKILL')
  expect(await changes()).toEqual(expect.arrayContaining(['GET /new', 'GET /old']))
})

test('writing this run and reading an earlier one creates no FileHandle, which would slow the app down', async () => {
  const shop = openShop()
  shop.write({
    'watching.cjs': `require('node:async_hooks')
      .createHook({ init: (_id, type) => type === 'FILEHANDLE' && require('node:fs').writeSync(1, 'a FileHandle\\n') })
      .enable()`,
  })
  const first = await shop.start()
  await expect.poll(shop.stored).toContain('GET /old')
  await first.stop()
  const second = await shop.start({ EXTRA: 'new', NODE_OPTIONS: '--require ./watching.cjs' })
  await second.call('/say?text=first-line')
  await expect.poll(shop.stored).toContain('first-line')
  expect((await second.debug('/changes')).changes.map(({ subject }) => subject)).toContain('GET /new')
  await second.call('/say?text=last-line')
  await expect.poll(second.output).toContain('last-line')
  expect(second.output()).not.toContain('a FileHandle')
})

test('a server that ran beside this one is no earlier run of it, and one that ran before it is', async () => {
  const shop = openShop()
  shop.write({ 'admin.cjs': "require('./shop.cjs')", 'built.cjs': "require('./shop.cjs')" })
  const built = await shop.start({}, 'built.cjs')
  await expect.poll(shop.stored).toContain('GET /old')
  const [{ id }] = (await built.debug('/runs')).runs
  await built.stop()
  const [app, admin] = await Promise.all([shop.start(), shop.start({}, 'admin.cjs')])
  const earlierIds = async () => (await app.debug('/runs')).runs.slice(1).map((run) => run.id)
  expect(await earlierIds()).toEqual([id])
  await Promise.all([admin.call('/exit'), admin.ended])
  await app.call('/orders')
  await expect.poll(earlierIds).toEqual([id])
})

test('neither saves with no request nor `node --test` push out a run that has something', async () => {
  const shop = openShop()
  shop.write({
    'shop.test.cjs': `require('node:test')('listens', (_t, done) => {
      const app = require('express')()
      require(process.env.KICKSCOPE).DevToolsAdapter().attach(app)
      const server = app.listen(0, '127.0.0.1', () => server.close(done))
    })`,
  })
  const first = await shop.start()
  await first.call('/crash/cart-7')
  await first.ended
  expect(await shop.finish(['--test', 'shop.test.cjs'])).toMatchObject({ code: 0 })
  expect(shop.files()).toHaveLength(1)

  for (let save = 0; save < 5; save++) {
    const idle = await shop.start()
    await idle.debug('/runs')
    await idle.stop()
  }
  const { runs } = await (await shop.start()).debug('/runs')
  expect(runs.map(({ crash }) => crash?.name)).toEqual([
    undefined,
    undefined,
    undefined,
    undefined,
    'TypeError',
  ])
})

test("a throw in a driver's callback is a crash of its request", async () => {
  const shop = openShop()
  shop.write({
    'db.cjs': `const app = require('express')()
      require(process.env.KICKSCOPE).DevToolsAdapter().attach(app)
      const pool = new (require('pg').Pool)({ host: '127.0.0.1', port: ${await freePort()} })
      app.get('/users', () => pool.query('select 1', (error) => { throw error }))
      app.listen(0, '127.0.0.1')`,
  })
  const first = await shop.start({}, 'db.cjs')
  await first.call('/users')
  await first.ended
  const next = await shop.start()
  const { crash } = (await next.debug('/runs')).runs[1]
  expect(await next.debug(`/requests/${crash.requestId}`)).toMatchObject({ url: '/users', status: 500 })
})

test('five runs are stored, even when more processes run at once', async () => {
  const shop = openShop()
  const apps = await Promise.all([1, 2, 3, 4, 5, 6].map(() => shop.start()))
  await expect
    .poll(() => apps.filter((app) => app.output().includes('keep a history already')).length)
    .toBe(1)
  await expect.poll(() => shop.files()).toHaveLength(5)
  expect(await Promise.all(apps.map((app) => app.call('/orders')))).toEqual(Array(6).fill(200))
  await Promise.all(apps.map((app) => app.stop()))
  expect((await (await shop.start()).debug('/runs')).runs).toHaveLength(5)
  expect(shop.files()).toHaveLength(5)
})

test('five runs are stored when the first of six processes is the last to listen', async () => {
  const shop = openShop()
  const slow = shop.launch({ SLOW: '1' })
  await expect.poll(slow.output).toContain('booting')
  const apps = []
  for (let count = 0; count < 5; count++) apps.push(await shop.start())
  slow.child.stdin.write('go')
  await slow.app()
  await expect.poll(apps[4].output).toContain('keep a history already')
  expect(shop.files()).toHaveLength(5)
  expect([slow, ...apps.slice(0, 4)].map((app) => app.output()).join()).not.toContain('history')
})

test('a long run stays within its size, and keeps its failures and its latest requests', async () => {
  const shop = openShop()
  const app = await shop.start({ BROKEN: '1', OPTIONS: '{"record":true}' })
  await app.call('/pay')
  let largest = 0
  for (let round = 0; round < 10; round++) {
    for (let at = 0; at < 35; at++) await app.call('/orders?size=20000')
    await sleep(450)
    largest = Math.max(largest, statSync(shop.files()[0]).size)
  }
  await app.call('/crash/1')
  await app.ended
  expect(largest).toBeGreaterThan(1.5e6)
  expect(largest).toBeLessThanOrEqual(2.5e6)
  expect(statSync(shop.files()[0]).size).toBeLessThan(largest)

  const next = await shop.start()
  const [, { id }] = (await next.debug('/runs')).runs
  expect((await next.debug(`/metrics?run=${id}`)).requests).toBe(352)
  expect((await next.debug(`/requests/${id}-1`)).error.stack[0].name).toBe('pay')
  expect((await next.debug(`/requests/${id}-351`)).responseBody).toMatchObject({ truncated: true })
  expect(await next.debug(`/requests/${id}-2`)).toMatchObject({ status: 200, truncated: true })
})

test('a foreign file, a newer file, a shared file and a deleted folder each cause one warning', async () => {
  const shop = openShop()
  await (await shop.start()).stop()
  const [shared] = shop.files()
  chmodSync(shared, 0o644)
  writeFileSync(join(shop.runsFolder(), '1-aaaaaa.run'), Buffer.alloc(5000, 0xff), { mode: 0o600 })
  writeFileSync(join(shop.runsFolder(), '2-bbbbbb.run'), '{"format":"kickscope-run","version":2}\n', {
    mode: 0o600,
  })
  const app = await shop.start()
  await app.debug('/runs')
  expect((await app.debug('/runs')).runs).toHaveLength(1)
  expect(
    app
      .output()
      .match(/(?<=is left out: ).*/g)
      .sort(),
  ).toEqual(['a newer release wrote it', 'it is damaged, or no run', 'it is not yours alone'])

  rmSync(join(shop.state, 'runs'), { recursive: true })
  expect(await app.call('/orders')).toBe(200)
  await expect.poll(app.output).toContain('not kept in the history from here on')
  expect(await app.call('/orders')).toBe(200)
})

test.skipIf(process.platform === 'win32')(
  'a write that fails, as on a full disk, causes one warning',
  async () => {
    const shop = openShop()
    shop.write({
      'limited.cjs': `require('child_process').spawnSync('sh', ['-c', 'ulimit -f 16; exec "$0" shop.cjs', process.execPath], { stdio: 'inherit' })`,
    })
    const app = await shop.start({}, 'limited.cjs')
    for (let at = 0; at < 5; at++) await app.call('/orders?size=20000')
    await expect.poll(app.output).toContain('EFBIG')
    expect(await app.call('/orders')).toBe(200)
    expect(app.output().match(/not kept in the history/g)).toHaveLength(1)
  },
)

test.skipIf(process.platform === 'win32')(
  'a disk that is full from the start gets no empty run file',
  async () => {
    const shop = openShop()
    shop.write({
      'full.cjs': `require('child_process').spawnSync('sh', ['-c', 'ulimit -f 0; exec "$0" shop.cjs', process.execPath], { stdio: 'inherit' })`,
    })
    const app = await shop.start({}, 'full.cjs')
    await expect.poll(app.output).toContain('not kept in the history')
    expect(shop.files()).toEqual([])
  },
)

test.each([{ NODE_ENV: 'test' }, { KICKSCOPE_TOKEN: 'abc' }])(
  'outside local development nothing is written: %o',
  async (env) => {
    const shop = openShop()
    mkdirSync(shop.state)
    const app = await shop.start(env)
    await app.call('/crash/1')
    await app.ended
    expect(readdirSync(shop.state)).not.toContain('runs')
  },
)
