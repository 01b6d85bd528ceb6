import { once } from 'node:events'
import { createRequire } from 'node:module'
import compression from 'compression'
import cors from 'cors'
import { rateLimit } from 'express-rate-limit'
import fc from 'fast-check'
import helmet from 'helmet'
import { describe, expect, onTestFinished, test } from 'vitest'
import { createDevtools, memoryClientFor } from '../../support/helpers'
import { hostContract } from './contract'

const require = createRequire(import.meta.url)
const ok = (_req, res) => res.end('ok')
const named = (name) => ({ [name]: (_req, _res, next) => next() })[name]

function fixtureFor(express, attachFirst) {
  return {
    host: 'express',
    addsRoutesLate: true,
    async start({ attach, guarded, onHang }) {
      const { Router } = express
      const app = express()
      if (attachFirst) attach(app)
      if (guarded)
        app.use(helmet(), cors(), compression({ threshold: 0 }), rateLimit({ limit: 1 }), (_req, res) =>
          res.sendStatus(403),
        )
      const show = (req, res) => res.json(req.params)
      app.use(
        '/users',
        Router()
          .get('/:id', show)
          .post('/', express.json(), (req, res) => res.status(201).json(req.body)),
      )
      app.use('/orders', Router().get('/:id', show))
      app.use('/users/:userId/books', Router().get('/:bookId', show))
      app.use(
        '/api',
        Router().use(
          '/jobs',
          Router().get('/:id', () => {
            throw new Error('boom')
          }),
        ),
      )
      app.get('/hang', () => onHang())
      app.get('/events', (_req, res) =>
        res.writeHead(200, { 'Content-Type': 'text/event-stream' }).write(':\n\n'),
      )
      app.use((error, _req, res, _next) => res.status(500).json({ error: error.message }))
      if (!attachFirst) attach(app)
      const server = app.listen(0, '127.0.0.1')
      await once(server, 'listening')
      return { server, addRoute: () => app.get('/late/:id', show) }
    },
  }
}

describe.each([
  ['Express 4', 'express4', undefined],
  ['Express 5 on router 2.2', 'express5-router22', '2.2.'],
  ['Express 5 on router 2.3', 'express5-router23', '2.3.'],
])('%s', (_title, alias, routerVersion) => {
  const express = require(alias)
  const { Router } = express

  hostContract('attached before the routes', fixtureFor(express, true))
  hostContract('attached after the routes', fixtureFor(express, false))

  async function serve(app, root = app) {
    const { devtools } = createDevtools()
    devtools.attach(app)
    const client = memoryClientFor(root)
    return { ...client, devtools, keyOf: (path, method = 'GET') => keyOf(client, devtools, path, method) }
  }

  /** Makes a request, and returns the route key whose count went up. */
  async function keyOf(client, devtools, path, method) {
    const before = devtools.routeLatency.value
    await client.request(path, { method }).catch(() => {})
    await expect.poll(() => devtools.routeLatency.value, { interval: 1 }).not.toBe(before)
    return Object.entries(devtools.routeLatency.value).find(
      ([key, { count }]) => count !== before[key]?.count,
    )[0]
  }

  test('is the version that its alias names', () => {
    const own = createRequire(require.resolve(alias))
    expect(
      own(routerVersion ? 'router/package.json' : './package.json').version.slice(
        0,
        (routerVersion ?? '4.').length,
      ),
    ).toBe(routerVersion ?? '4.')
  })

  test('lists and counts the routes of mounted apps', async () => {
    const admin = express().get('/stats/:day', ok).use('/deep', express().get('/', ok))
    const app = await serve(
      express()
        .use('/admin', admin)
        .use('/r', Router().use('/sub', express().get('/x', ok))),
    )
    expect(await app.routeKeys()).toEqual(['GET /admin/stats/:day', 'GET /admin/deep', 'GET /r/sub/x'])
    expect(await app.keyOf('/admin/stats/monday')).toBe('GET /admin/stats/:day')
    expect(await app.keyOf('/admin/deep')).toBe('GET /admin/deep')
  })

  test('lists every alternative of arrays and regular expressions, and counts the one that matched', async () => {
    const items = Router().get(['/items/:id', '/things/:id', /^\/n(\d+)$/], (req, res, next) =>
      req.query.fail ? next(new Error()) : res.end(),
    )
    const app = await serve(
      express()
        .use(['/v1', '/teams/:team', /^\/x\d+/], items)
        .use(/^\/(en|fr)/, Router().get('/home', ok))
        .use((_error, _req, res, _next) => res.sendStatus(500)),
    )
    expect(await app.routeKeys()).toEqual([
      ...['/v1', '/teams/:team', '(^/x\\d+)'].flatMap((mount) =>
        ['/items/:id', '/things/:id', '(^/n(\\d+)$)'].map((path) => `GET ${mount}${path}`),
      ),
      'GET (^/(en|fr))/home',
    ])
    expect(await app.keyOf('/v1/things/1')).toBe('GET /v1/things/:id')
    expect(await app.keyOf('/teams/a/items/1?fail=1')).toBe('GET /teams/:team/items/:id')
    expect(await app.keyOf('/x42/n7')).toBe('GET (^/x\\d+)(^/n(\\d+)$)')
    expect(await app.keyOf('/fr/home')).toBe('GET (^/(en|fr))/home')
  })

  test.each([
    ['/v1.0/a_b-c', '/v1.0/a_b-c'],
    ['/:from-:to', '/a-b'],
    ['/files/:name.:ext', '/files/a.txt'],
    ...(routerVersion
      ? [['/tree/*rest/end', '/tree/a/b/end']]
      : [
          ['/:id(\\d+)', '/12'],
          ['/a/:maybe?/b', '/a/b'],
          ['/a/*/b', '/a/x/y/b'],
        ]),
  ])('reads the mount path %s back', async (mount, url) => {
    const app = await serve(express().use(mount, Router().get('/leaf', ok)))
    expect(await app.keyOf(`${url}/leaf`)).toBe(`GET ${mount}/leaf`)
  })

  test('tells the mounts of one router apart, also one added after requests have come', async () => {
    const shared = Router().get('/:id', ok)
    const root = express().use('/a', shared)
    const app = await serve(root)
    expect(await app.keyOf('/a/1')).toBe('GET /a/:id')
    root.use('/b/', shared)
    expect(await app.keyOf('/b/1')).toBe('GET /b/:id')
    expect(await app.keyOf('/A/1/')).toBe('GET /a/:id')
  })

  test('follows a rewritten URL', async () => {
    const shared = Router().get('/:id', ok)
    const rewrite = (req, _res, next) => {
      req.url = req.url.replace('/old', '/b')
      next()
    }
    const app = await serve(express().use(rewrite).use('/a', shared).use('/b', shared))
    expect(await app.keyOf('/old/1')).toBe('GET /b/:id')
  })

  test('gives a catch-all route one row, and still serves the dashboard', async () => {
    const any = routerVersion ? '/*any' : '/*'
    const app = await serve(express().post('/form', ok).use('/r', Router().all('/x', ok)).all(any, ok))
    expect(await app.routeKeys()).toEqual(['POST /form', 'ALL /r/x', `ALL ${any}`])
    expect(await app.keyOf('/r/x', 'PUT')).toBe('ALL /r/x')
    expect(await app.keyOf('/what/ever', 'DELETE')).toBe(`ALL ${any}`)
  })

  test('does not count HEAD under a route that only takes POST', async () => {
    const app = await serve(express().post('/form', ok))
    expect(await app.keyOf('/form', 'HEAD')).toBe('HEAD <unmatched>')
  })

  test('counts a response that the app cut off as a server error', async () => {
    const app = await serve(express().get('/cut', (_req, res) => res.write('half', () => res.destroy())))
    await app.keyOf('/cut')
    expect(await app.debug('/metrics')).toMatchObject({ requests: 1, serverErrors: 1, clientErrors: 0 })
  })

  test('marks a router that cannot be discovered, and does not guess its mount path', async () => {
    const hidden = { a: Router().get('/:id', ok) }
    const pick = (req, res, next) => hidden[req.params.tenant](req, res, next)
    const app = await serve(express().use('/t/:tenant', pick))
    expect(await app.keyOf('/t/a/1')).toBe('GET <unlisted>/:id')
  })

  test('names controller, handler and the middleware that runs first, in order', async () => {
    class UserController {
      show(_req, res) {
        res.end()
      }
    }
    const users = new UserController()
    const app = await serve(
      express()
        .use(named('first'))
        .use('/other', named('elsewhere'))
        .use('/api', Router().use(named('sibling')))
        .use('/api/users/:any', named('scoped'))
        .use('/api', Router().use(named('auth')).get('/users/:id', named('validate'), users.show.bind(users)))
        .use(named('tooLate')),
    )
    expect((await app.debug('/routes')).routes).toMatchObject([
      {
        method: 'GET',
        path: '/api/users/:id',
        controller: 'UserController',
        handler: 'show',
        middleware: ['first', 'sibling', 'scoped', 'auth', 'validate'],
      },
    ])
  })

  test('leaves routing settings open after attach', async () => {
    const root = express()
    const app = await serve(root)
    root.enable('case sensitive routing').get('/a', ok)
    expect((await app.request('/A')).status).toBe(404)
  })

  test('works inside a parent app, whose CORS headers stay off its answers', async () => {
    const child = express().use('/a', Router().get('/:id', ok))
    const app = await serve(child, express().use(cors()).use('/child', child))
    expect(await app.keyOf('/child/a/1')).toBe('GET /a/:id')
    const response = await app.request('/child/_debug/health')
    expect(response.json.status).toBe('healthy')
    expect(response.headers).not.toHaveProperty('access-control-allow-origin')
  })

  test('counts once when an app and its sub-app are both attached', async () => {
    const child = express().get('/x', ok)
    const app = await serve(express().use('/child', child))
    app.devtools.attach(child).attach(child)
    await app.request('/child/x')
    expect(await app.counts()).toEqual({ 'GET /child/x': 1 })
  })

  test('counts once when the app hands a request to itself again', async () => {
    const root = express().get('/new/:id', ok)
    const forward = (req, res) => root(Object.assign(req, { url: '/new/1' }), res)
    const app = await serve(root.get('/old', forward).use('/sub', express().get('/old', forward)))
    for (const path of ['/old', '/sub/old']) await app.request(path)
    expect(await app.counts()).toEqual({ 'GET /new/:id': 2 })
  })

  test('counts once when a request passes through two mounts of the app', async () => {
    const child = express().get('/v1/x', ok)
    const app = await serve(child, express().use('/v1', child).use(child))
    await app.request('/v1/x')
    expect(await app.counts()).toEqual({ 'GET /v1/x': 1 })
  })

  test(
    "treats a Connect app, such as Vite's, as middleware rather than a router",
    { tags: ['slow'] },
    async () => {
      const { createServer } = await import('vite')
      const vite = await createServer({
        configFile: false,
        appType: 'custom',
        logLevel: 'silent',
        optimizeDeps: { noDiscovery: true },
        server: { middlewareMode: true, ws: false, watch: null },
      })
      onTestFinished(() => vite.close())
      const app = await serve(express().use(vite.middlewares).post('/a/:id', ok))
      await app.request('/a/1', { method: 'POST' })
      expect(await app.counts()).toEqual({ 'POST /a/:id': 1 })
      expect((await app.debug('/routes')).routes).toMatchObject([{ path: '/a/:id', middleware: ['app'] }])
    },
  )

  test(
    'counts a request under the route that answered it, in random router trees',
    { tags: ['slow'] },
    async () => {
      const segment = fc.constantFrom('/a', '/b', '/:p', '/c/:q')
      const paths = fc.uniqueArray(segment, { minLength: 1, maxLength: 2 })
      const { tree } = fc.letrec((tie) => ({
        tree: fc.array(
          fc.record({ paths, child: fc.option(tie('tree'), { maxDepth: 2, freq: 2 }), asApp: fc.boolean() }),
          { minLength: 1, maxLength: 2 },
        ),
      }))

      function build(nodes, router, prefixes) {
        for (const { paths, child, asApp } of nodes) {
          const full = prefixes.flatMap((prefix) => paths.map((path) => prefix + path))
          if (child) router.use(paths, build(child, asApp ? express() : Router(), full))
          else router.get(paths, (_req, res) => res.json(full))
        }
        return router
      }

      await fc.assert(
        fc.asyncProperty(tree, async (nodes) => {
          const app = await serve(build(nodes, express(), ['']))
          const listed = await app.routeKeys()
          for (const key of listed.slice(0, 8)) {
            const url = key.slice(4).replace(/:\w/g, 'z')
            const { json: answeredBy } = await app.request(url)
            const counted = await app.keyOf(url)
            // Express commits to the first alternative of a mount, so a listed path can be out of reach.
            if (!answeredBy) expect(counted).toBe('GET <unmatched>')
            else {
              expect(listed).toContain(counted)
              expect(answeredBy).toContain(counted.slice(4))
              expect(url).toMatch(new RegExp(`^${counted.slice(4).replace(/:\w/g, '\\w+')}$`))
            }
          }
        }),
        { seed: 20, numRuns: 20 },
      )
    },
  )
})
