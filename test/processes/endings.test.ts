import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { SHOP } from '../fixtures/shop.mjs'
import { CLI, createProject } from '../support/project.mjs'

const appWith = (code, express = 'express', options = '{}') => `const app = require('${express}')()
  require(process.env.KICKSCOPE).DevToolsAdapter(${options}).attach(app)
  ${code}
  app.listen(0, '127.0.0.1')`

function openProject(files = {}) {
  const project = createProject({ 'shop.cjs': SHOP, ...files }, onTestFinished)
  async function start(...args) {
    const process = project.start(args)
    return { ...process, ...(await process.app()) }
  }
  const stored = () =>
    readdirSync(join(project.state, 'runs'), { recursive: true })
      .filter((name) => name.endsWith('.run'))
      .map((name) => readFileSync(join(project.state, 'runs', name), 'utf8'))
  /** Starts the shop, and returns the run before it. */
  async function lastRun() {
    const next = await start('shop.cjs')
    return { ...(await next.debug('/runs')).runs[1], debug: next.debug }
  }
  return { start, finish: project.finish, stored, lastRun }
}

test('process.exit() in a request is stored with its code, its line and all that was running', async () => {
  const { start, lastRun, stored } = openProject()
  const app = await start('shop.cjs')
  app.call('/hang/secret-in-path')
  await expect.poll(async () => (await app.debug('/requests?state=running')).total).toBe(1)
  await app.call('/exit')
  expect(await app.ended).toEqual([3, null])

  const { ending, interrupted, crash, debug } = await lastRun()
  expect({ crash, urls: interrupted.map(({ url }) => url) }).toEqual({ urls: ['/hang/[REDACTED]', '/exit'] })
  expect(ending).toMatchObject({
    how: 'exited',
    code: 3,
    routeKey: 'GET /exit',
    requestId: interrupted[1].id,
  })
  expect(SHOP.split('\n')[ending.source.line - 1]).toContain('process.exit(3)')
  const details = await debug(`/requests/${ending.requestId}`)
  expect(details).toMatchObject({
    interrupted: true,
    timeline: [{ kind: 'handler' }, { name: 'log: giving up' }],
  })
  expect(stored().join()).not.toContain('secret-in')
})

test('a killed process is not taken for a clean end, and names the request that it was last seen running', async () => {
  const { start, lastRun, stored } = openProject()
  const app = await start('shop.cjs')
  app.call('/hang/secret-in-path')
  await expect.poll(() => stored().join()).toContain('runningMs')
  await app.stop('SIGKILL')
  expect(await lastRun()).toMatchObject({
    ending: { how: 'killed' },
    interrupted: [{ url: '/hang/[REDACTED]', waitingFor: { kind: 'handler', name: 'hang' } }],
  })
})

test('under `kickscope run`, a process that runs out of memory is stored with its signal', async () => {
  const { start, lastRun } = openProject({
    'greedy.cjs': appWith(`const all = []
      app.get('/', () => { for (;;) all.push(new Array(1e5).fill(1.5)) })`),
  })
  const app = await start(CLI, 'run', '--', 'node', '--max-old-space-size=64', 'greedy.cjs')
  await app.call('/')
  expect(await app.ended).toEqual([null, 'SIGABRT'])
  expect((await lastRun()).ending).toMatchObject({ how: 'killed', signal: 'SIGABRT' })
})

test('a server that is killed before its first write is an earlier run of the app, whatever its entry file', async () => {
  const { finish, lastRun } = openProject({
    'brief.cjs': `${appWith('')}.on('listening', () => setImmediate(() => process.kill(process.pid, 'SIGKILL')))`,
  })
  expect(await finish(['brief.cjs'])).toMatchObject({ signal: 'SIGKILL' })
  expect((await lastRun()).ending).toEqual({ how: 'killed' })
})

test('a killed process whose heap was nearly full says so', async () => {
  const { start, lastRun, stored } = openProject({
    'full.cjs': appWith(`const { getHeapStatistics: read } = require('node:v8')
      globalThis.all = []
      while (read().used_heap_size < 0.6 * read().heap_size_limit) all.push(new Array(1e5).fill(1.5))`),
  })
  const app = await start('--max-old-space-size=100', '--max-semi-space-size=1', 'full.cjs')
  await expect.poll(() => stored().join()).toContain('\theap\t')
  await app.stop('SIGKILL')
  const { heap } = (await lastRun()).ending
  expect(heap.used / heap.limit).toBeGreaterThan(0.5)
})

test('on Express 4, an async crash has its request and its cause, even while recording is off', async () => {
  const { start, lastRun } = openProject({
    'old.cjs': appWith(
      `app.get('/wait', async () => {})
      app.get('/pay', async () => {
        await new Promise((done) => setTimeout(done, 20))
        throw new Error('not paid', { cause: new RangeError('no funds') })
      })`,
      'express4',
      '{ record: false }',
    ),
  })
  const app = await start('old.cjs')
  await Promise.all([app.call('/pay'), app.call('/wait'), app.ended])
  const { crash, debug } = await lastRun()
  expect(crash).toMatchObject({ routeKey: 'GET /pay', cause: { name: 'RangeError', message: 'no funds' } })
  expect(await debug(`/requests/${crash.requestId}`)).toMatchObject({ url: '/pay', status: 500 })
})

test('an idle run pushes out none of five that have worked, until it works too', async () => {
  const { start, stored } = openProject()
  for (let run = 0; run < 5; run++) {
    const app = await start('shop.cjs')
    await app.call('/exit')
    await app.ended
  }
  const idle = await start('shop.cjs')
  expect((await idle.debug('/runs')).runs).toHaveLength(6)
  await idle.call('/orders')
  await expect.poll(() => stored().length).toBe(5)
})
