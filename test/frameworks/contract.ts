// Every full-stack framework passes these tests, on its real dev server and its own copy of one small app.
import { get } from 'node:http'
import { setTimeout as sleep } from 'node:timers/promises'
import { afterAll, beforeAll, describe, expect, test } from 'vitest'
import { postgresServer } from '../support/databases.mjs'
import { findNode } from '../support/node-versions.mjs'
import { copyApp, startApp, startServices } from './dev-server.mjs'

const canRun = Boolean(findNode(24) && postgresServer)
const SLOW = { timeout: 180_000 }
export const PATIENT = { timeout: 60_000, interval: 300 }
export const ON_HOST = ['--host', '127.0.0.1', '--port', '$PORT']

/** Starts an app for the tests of one `describe`, and returns an object that is filled once it runs. */
function useApp({ name, app: template, version, args, prepare, env }) {
  const running = {}
  beforeAll(async () => {
    const services = await startServices()
    const app = copyApp(template, name, version)
    Object.assign(running, { services, app })
    await prepare?.(app)
    const server = await startApp(app, args, { ...services.env, ...env })

    /** Makes a request, and returns its details with the status that the client got. */
    async function visit(path, init) {
      const idOfLatest = async () => (await server.debug('/requests')).requests[0]?.id
      const before = await idOfLatest()
      const { status, text } = await server.call(path, init)
      await expect.poll(idOfLatest).not.toBe(before)
      return { ...(await server.debug(`/requests/${await idOfLatest()}`)), got: { status, text } }
    }
    Object.assign(running, server, { visit })
  }, SLOW.timeout)
  afterAll(() => Promise.all([running.stop?.(), running.services?.stop()]))
  return running
}

const eventOf = ({ timeline }, kind) => timeline.find((event) => event.kind === kind)

/**
 * `spell` writes a parameter as the framework does, and `files` names the file of each route. `more` adds the
 * framework's own tests, which run ahead of the edits.
 */
export function devServerContract({ name, host, args = [], spell, files, has = {}, more, ...options }) {
  describe.skipIf(!canRun)(name, SLOW, () => {
    const running = useApp({ name, ...options, args: ['--', 'npm', 'run', 'dev', '--', ...args] })
    const links = () =>
      [...running.output().matchAll(/Dashboard: (\S+)\/_debug/g)].map(([, origin]) => origin)
    const routes = async () => (await running.debug('/routes')).routes
    const post = `/posts/${spell('id')}`

    test('lists the routes with their files before any request', async () => {
      expect((await running.debug('/meta')).host).toBe(host)
      const rowsOf = async (path) =>
        (await routes())
          .filter((route) => route.path === path)
          .map(({ method, source }) => `${method} ${running.app.place(source).replace(/:\d+$/, '')}`)
      await expect.poll(() => rowsOf(post)).toContain(`GET ${files.post}`)
      expect((await rowsOf('/api/unvisited')).map((row) => row.split(' ')[0])).toEqual(['GET', 'POST'])
    })

    test("names a page, and gives its query the app's own line", async () => {
      const first = await running.visit('/posts/1')
      expect(first).toMatchObject({
        routeKey: `GET ${post}`,
        status: 200,
        queryCount: 1,
        got: { status: 200 },
      })
      expect(first.got.text).toContain('post 1')
      const query = eventOf(first, 'query')
      expect(running.app.place(query.source)).toBe(running.app.placeOf('db.ts', 'pool.query'))
      expect(first.timeline.find(({ id }) => id === query.parentId)?.kind).toBe('handler')
      expect(first.timeline.map((event) => event.name)).toContain('log: found a post')
      if (!has.compiling) return
      expect(first.compileMs).toBeGreaterThan(0)
      expect(first.timeMs.compile).toBeCloseTo(first.compileMs, -1)
      const { routeLatency } = await running.debug('/metrics')
      expect(routeLatency[`GET ${post}`].maxMs).toBeCloseTo(first.durationMs - first.compileMs, 0)
    })

    test('follows an N+1 to its loop, and finds nothing else', async () => {
      expect(await running.visit('/posts')).toMatchObject({ route: '/posts', queryCount: 12 })
      const { findings } = await running.debug('/findings')
      // On a busy machine, a query or the event loop may really be slow. Next.js's own tests cover the third rule.
      const lasting = findings.filter(
        ({ rule }) => !/slow-query|event-loop-blocked|unrecorded-library/.test(rule),
      )
      expect(lasting.map(({ rule, source }) => [rule, running.app.place(source)])).toEqual([
        ['repeated-query', running.app.placeOf('db.ts', 'await findPost')],
      ])
    })

    test("gives an outgoing call the app's own line", async () => {
      const call = eventOf(await running.visit('/api/rates'), 'http')
      expect({ status: call.status, at: running.app.place(call.source) }).toEqual({
        status: 200,
        at: running.app.placeOf('db.ts', 'await fetch'),
      })
    })

    test('groups an error under its original line, and takes no redirect or 404 for one', async () => {
      const broken = await running.visit('/api/broken')
      expect(broken).toMatchObject({ route: '/api/broken', status: 500, got: { status: 500 } })
      expect(broken.error.excerpt.lines.join('\n')).toContain("throw new Error('out of stock')")
      expect(await running.visit('/old')).toMatchObject({ route: '/old', status: 307, got: { status: 307 } })
      expect(await running.visit('/gone')).toMatchObject({
        route: '/gone',
        status: 404,
        got: { status: 404 },
      })
      expect(await running.visit('/nothing')).toMatchObject({ route: '<unmatched>', status: 404 })
      const { errorGroups } = await running.debug('/requests')
      expect(
        errorGroups.map(({ message, count, source }) => ({ message, count, at: running.app.place(source) })),
      ).toEqual([
        { message: 'out of stock', count: 1, at: running.app.placeOf(files.broken, 'out of stock') },
      ])
    })

    test('has the values at a throw, once the app has failed', async () => {
      const localsOf = ({ error }) => error.stack.find(({ library }) => !library).locals
      await expect
        .poll(() => running.visit('/api/broken').then(localsOf), PATIENT)
        .toMatchObject({ stock: '0' })
    })

    test.runIf(files.streamed)('finds an error that is streamed after a 200', async () => {
      const { got, error } = await running.visit('/streamed')
      expect({ status: got.status, message: error?.message, at: running.app.place(error?.excerpt) }).toEqual({
        status: 200,
        message: 'no comments today',
        at: running.app.placeOf(files.streamed, 'no comments today'),
      })
    })

    test('names the middleware that has rejected a request', async () => {
      const { got, answeredBySource } = await running.visit('/private')
      expect(got.status).toBe(401)
      expect(running.app.place(answeredBySource).replace(/:\d+$/, '')).toBe(files.middleware)
    })

    test('masks a secret in a path, and marks a prefetch', async () => {
      const { got: _got, ...details } = await running.visit('/reset/FAKE123', {
        headers: { 'sec-purpose': 'prefetch' },
      })
      expect(details).toMatchObject({
        url: '/reset/[REDACTED]',
        route: `/reset/${spell('token')}`,
        prefetch: true,
      })
      expect(JSON.stringify([details, await running.debug('/logs')])).not.toContain('FAKE123')
    })

    test.runIf(has.dataPath)("counts a navigation's data request under its page", async () => {
      const [path, init] = has.dataPath
      expect(await running.visit(path, init)).toMatchObject({
        routeKey: `GET ${post}`,
        status: 200,
        queryCount: 1,
      })
    })

    test.runIf(has.asset)("lists the dev server's own traffic apart, where it pauses nothing", async () => {
      const { requests: before } = await running.debug('/metrics')
      for (let batch = 0; batch < 10; batch++)
        await Promise.all(Array.from({ length: 20 }, () => running.call(has.asset)))
      expect((await running.debug('/metrics')).requests).toBe(before)
      const { requests, recording } = await running.debug('/requests?kind=all')
      expect({ recording, listed: requests.some(({ url }) => url === has.asset) }).toEqual({
        recording: true,
        listed: false,
      })
      expect((await running.debug('/requests?kind=dev-server')).requests[0]).toMatchObject({ url: has.asset })
    })

    test('refuses a caller who is not local', async () => {
      const statusWith = (headers) =>
        new Promise((done) =>
          get(`${running.origin}/_debug/requests`, { headers }, (res) => done(res.resume().statusCode)),
        )
      expect({
        local: await statusWith({}),
        proxied: await statusWith({ 'x-forwarded-for': '203.0.113.7' }),
        otherHost: await statusWith({ host: 'shop.test' }),
        otherPage: await statusWith({ origin: 'http://shop.test' }),
      }).toEqual({ local: 200, proxied: 401, otherHost: 401, otherPage: 401 })
    })

    more?.(running)

    test('names requests and finds their errors while recording is off', async () => {
      await running.debug('/recording?on=false', 'POST')
      const { route, error, timeline } = await running.visit('/api/broken')
      await running.debug('/recording?on=true', 'POST')
      expect({ route, message: error?.message, timeline }).toEqual({
        route: '/api/broken',
        message: 'out of stock',
        timeline: undefined,
      })
    })

    test.runIf(has.hotReload)('follows edits, and loses and doubles nothing', async () => {
      const { app, debug, call } = running
      const old = await running.visit('/posts/5')
      const oldLine = app.placeOf('db.ts', 'pool.query')
      // A new worker or process finds the old one's requests in the history, which is written once a second.
      await sleep(1200)
      app.write('db.ts', `// One.\n// Two.\n${app.read('db.ts').replace('`post ${id}`', '`edited ${id}`')}`)
      await expect
        .poll(() => call('/posts/6').then(({ text }) => text, String), PATIENT)
        .toContain('edited 6')

      const edited = await running.visit('/posts/7')
      expect(
        edited.timeline.filter(({ kind }) => kind === 'query').map(({ source }) => app.place(source)),
      ).toEqual([app.placeOf('db.ts', 'pool.query')])
      expect(edited.timeline.filter((event) => event.name === 'log: found a post')).toHaveLength(1)
      expect(app.place(eventOf(await debug(`/requests/${old.id}`), 'query').source)).toBe(oldLine)

      has.hotReload(app)
      const paths = () => routes().then((all) => all.map(({ path }) => path), String)
      await expect.poll(paths, PATIENT).toContain('/api/added')
    })

    test.runIf(has.hotReload)('drops the finding of an N+1 that an edit has fixed', async () => {
      const { app, debug, visit } = running
      const rules = async () => (await debug('/findings')).findings.map(({ rule }) => rule)
      const countQueries = () => visit('/posts').then(({ queryCount }) => queryCount, String)
      await expect.poll(countQueries, PATIENT).toBe(12)
      expect(await rules()).toContain('repeated-query')
      app.write('db.ts', app.read('db.ts').replace('id <= 12', 'id <= 2'))
      await expect.poll(countQueries, PATIENT).toBe(2)
      expect(await rules()).not.toContain('repeated-query')
    })

    test('has printed one link, on the port that the user opens, and no warning', () => {
      expect([...new Set(links())]).toEqual([running.origin])
      if (!has.restarts) expect(links()).toHaveLength(1)
      // The failures that these tests cause may rightly raise the warning about the error rate.
      expect(running.output().match(/\[kickscope\] (?!Dashboard|[\d.]+% of requests).*/g)).toBeNull()
    })
  })
}

/** A production server is attached by one flag, and needs the token for all but its health. */
export function productionContract({ name, build, command, pattern, ...options }) {
  describe.skipIf(!canRun)(name, SLOW, () => {
    const running = useApp({
      name,
      ...options,
      prepare: (app) => app.run(...build),
      args: ['--production', '--', ...command],
      env: { NODE_ENV: 'production', KICKSCOPE_TOKEN: 'token-for-the-tests' },
    })

    test('gives monitors its health, and Prometheus its route names', async () => {
      const { call, debug } = running
      expect((await call('/posts/1')).text).toContain('post 1')
      expect((await call('/api/broken')).status).toBe(500)
      const headers = { authorization: 'Bearer token-for-the-tests' }
      expect((await call('/_debug/health', { headers })).text).toContain('"status"')
      expect((await call('/_debug/requests')).status).toBe(401)
      await expect
        .poll(async () => (await call('/_debug/prometheus', { headers })).text)
        .toContain(`route="${pattern}"`)
      const { errorGroups, recording } = await debug('/requests')
      expect({ recording, errors: errorGroups.map(({ message }) => message) }).toEqual({
        recording: false,
        errors: ['out of stock'],
      })
    })
  })
}
