import { mkdtempSync, utimesSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { expect, test } from 'vitest'
import { splitTime } from '../../packages/devtools-adapter/src/core/time-split'
import { createTimeline } from '../../packages/devtools-adapter/src/core/timeline'
import { fail, startApp } from '../support/helpers'

const details = (app, key) => app.debug(`/route?key=${encodeURIComponent(key)}`)
const latest = async (app) => app.debug(`/requests/${(await app.debug('/requests')).requests[0].id}`)

test('a route has its statuses and its distribution, and an operation its outcomes', async () => {
  const app = await startApp()
  for (const code of [500, 200, 404, 200]) await app.request(`/status/${code}`)
  app.devtools.operation('job', 'mail', () => {})
  expect(() => app.devtools.operation('job', 'mail', fail)).toThrow('boom')

  const { statuses, buckets, time } = await details(app, 'GET /status/:code')
  expect(statuses.map(Object.values)).toEqual([
    ['200', 2],
    ['404', 1],
    ['500', 1],
  ])
  expect([buckets.reduce((sum, { count }) => sum + count, 0), buckets.at(-1), time]).toEqual([
    4,
    { count: 0 },
    undefined,
  ])
  expect((await details(app, 'job mail')).statuses.map(Object.values)).toEqual([
    ['ok', 1],
    ['failed', 1],
  ])
  expect((await details(app, 'GET /never')).statuses).toEqual([])
  expect((await app.debug('/route')).error).toContain('?key=GET /users/:id')
})

test("a route's parts add up to its time, and its queries are tallied", async () => {
  const app = await startApp({ record: true })
  app.app.get('/n/:count', async ({ params }, res) => {
    await Promise.all(
      Array.from({ length: params.count }, () => app.devtools.span('select 1', () => sleep(5))),
    )
    res.end()
  })
  for (const count of [3, 5]) await app.request(`/n/${count}`)
  const { time } = await details(app, 'GET /n/:count')
  const { requests, queriesByRoute } = await app.debug('/requests')
  const sum = (values) => values.reduce((a, b) => a + b)
  expect(sum(Object.values(time.partsMs))).toBeCloseTo(sum(requests.map(({ durationMs }) => durationMs)), 1)
  expect(queriesByRoute).toEqual({ 'GET /n/:count': { runs: 2, queries: 8, min: 3, max: 5 } })
  const { timeline, durationMs } = await latest(app)
  for (const event of timeline) expect(event.startMs + event.durationMs).toBeLessThan(durationMs + 0.01)
})

test('parallel calls count once, and an operation has only its own stretch', () => {
  const event = (kind, start, durationMs) => ({ fields: { kind }, start, durationMs })
  const spans = [
    event('guard', 1, 9),
    event('cache', 2, 3),
    event('handler', 10, 85),
    event('query', 20, 30),
    event('query', 30, 30),
    event('http', 50, 20),
    event('log', 80),
  ]
  const timeline = { ...createTimeline(), spans }
  expect(splitTime(timeline, 0, 100, false)).toEqual({
    query: 40,
    cache: 3,
    http: 10,
    middleware: 6,
    handler: 35,
    other: 6,
  })
  expect(splitTime({ ...timeline, isInterrupted: true }, 0, 100, false)).toBeUndefined()
  expect(splitTime(timeline, 40, 90, true)).toEqual({
    query: 20,
    cache: 0,
    http: 10,
    middleware: 0,
    handler: 20,
    other: 0,
  })
})

test.each([
  [
    'an error',
    () => {
      throw Object.assign(new Error('not yours'), { status: 403 })
    },
    'not yours',
  ],
  [
    'a message',
    (res) => res.status(400).json({ error: 'Bad Request', message: ['name is missing'], token: 1 }),
    'name is missing',
  ],
  ['a list of errors', (res) => res.status(422).json({ errors: [{ message: 'no field x' }] }), 'no field x'],
  [
    'text with a secret',
    (res) => res.status(401).send('wrong password=hunter2'),
    'wrong password=[REDACTED]',
  ],
  ['nothing, in a 200', (res) => res.json({ message: 'fine' }), undefined],
])("a 4xx's reason comes from %s", async (_from, answer, reason) => {
  const app = await startApp({ record: true, bodies: true })
  app.app.get('/', (_req, res) => answer(res))
  await app.request('/')
  expect((await app.debug('/requests')).requests[0].reason).toBe(reason)
})

test('a failure has the masked lines around its throw, and its group has the place', async () => {
  const app = await startApp()
  app.app.get('/', () => {
    const settings = { password: 'hunter2' }
    throw new Error(typeof settings)
  })
  await app.request('/')
  const { excerpt } = (await latest(app)).error
  const at = excerpt.line - excerpt.firstLine
  expect(excerpt.lines.slice(at - 1, at + 1).join()).toMatch(/password: '?\[REDACTED\].*throw new Error/)
  expect((await app.debug('/requests')).errorGroups[0].source).toMatchObject({
    file: import.meta.filename,
    line: excerpt.line,
  })
})

test("a forged frame shows no file but the app's own code", async () => {
  const app = await startApp()
  const outside = join(mkdtempSync(join(process.env.XDG_STATE_HOME, 'other-')), 'secrets.js')
  writeFileSync(outside, 'one\ntwo\n')
  utimesSync(outside, 1, 1)
  const files = [
    outside,
    join(process.cwd(), 'package.json'),
    join(process.cwd(), 'test/node_modules/express/index.js'),
  ]
  app.app.get('/:at', ({ params }) => {
    throw Object.assign(new Error('x'), { stack: `Error: x\n    at f (${files[params.at]}:1:1)` })
  })
  for (const at of files.keys()) {
    await app.request(`/${at}`)
    const { stack, excerpt } = (await latest(app)).error
    expect([stack[0].source.file, excerpt]).toEqual([files[at], undefined])
  }
})
