// Each test here measures or restricts a whole process, so it starts one of its own.
import { expect, test, vi } from 'vitest'
import { root } from '../../scripts/run.mjs'
import { runScript } from '../support/script'

vi.setConfig({ testTimeout: 90_000 })

test('huge texts in errors and spans retain little memory', async () => {
  const grown = await runScript(
    `const app = express(), devtools = DevToolsAdapter({ logger: false, record: true }).attach(app)
      const huge = (n) => n + 'x'.repeat(2e6)
      app.get('/:n', ({ params: { n } }) => {
        devtools.span(huge(n), () => {})
        devtools.span(huge(n).slice(0, 100), () => {})
        throw new Error(huge(n), { cause: huge(n).slice(0, 100) })
      }).use((error, req, res, next) => res.sendStatus(500))
      const call = await serve(app)
      const bytes = async () => (await sleep(300), gc(), process.memoryUsage().heapUsed + process.memoryUsage().external)
      const before = await bytes()
      for (let n = 0; n < 40; n++) await call('/' + n)
      return (await bytes()) - before`,
    ['--expose-gc'],
  )
  expect(grown).toBeLessThan(15e6)
})

test('objects keep their ids from one heap snapshot to the next, whichever endpoints are read in between', async () => {
  const [first, second] = await runScript(
    `globalThis.retained = new (class Old {})()
      const app = express().get('/', eval('() => { throw new Error() }')).set('env', 'test')
      DevToolsAdapter({ logger: false, secret: 'a' }).attach(app)
      const call = await serve(app), debug = (path, method) => call('/_debug' + path, { method, headers: { 'x-devtools-token': 'a' } })
      async function id() {
        const { snapshot: { meta }, nodes, strings } = await debug('/memory/snapshot', 'POST')
        for (let at = 0; at < nodes.length; at += meta.node_fields.length)
          if (meta.node_types[0][nodes[at]] === 'object' && strings[nodes[at + 1]] === 'Old') return nodes[at + 2]
      }
      const first = await id()
      await call('/')
      await debug('/routes')
      await debug('/requests/' + (await debug('/requests')).requests[0].id)
      await debug('/profile/cpu?seconds=1', 'POST')
      return [first, await id()]`,
  )
  expect(first).toBeTypeOf('number')
  expect(second).toBe(first)
})

const has = (flag) => process.allowedNodeEnvironmentFlags.has(flag)
const RESTRICTED = [
  has('--permission') ? '--permission' : '--experimental-permission',
  `--allow-fs-read=${root}*`,
  ...['--allow-net'].filter(has),
]

test('under the permission model, every endpoint answers', async () => {
  const answers = await runScript(
    `process.cwd = () => '/srv/shop/api'
      const app = express().get('/', () => { throw new Error('boom') }).set('env', 'test')
      DevToolsAdapter({ logger: false }).attach(app)
      const call = await serve(app), errors = []
      await call('/')
      const { id } = (await call('/_debug/requests')).requests[0]
      for (const path of ['meta', 'routes', 'metrics', 'findings', 'runtime', 'instances', 'topology'])
        errors.push((await call('/_debug/' + path)).error ?? null)
      return {
      errors,
      message: (await call('/_debug/requests/' + id)).error.message,
      page: await call('/_debug/'),
      profile: await call('/_debug/profile/cpu', { method: 'POST' }),
    }`,
    RESTRICTED,
  )
  expect(answers).toEqual({
    errors: Array(7).fill(null),
    message: 'boom',
    page: 200,
    profile: { error: expect.stringContaining('may not use') },
  })
})

test('under the permission model, a Passport guard of NestJS 11 is listed without its strategy', async () => {
  const routes = await runScript(
    `const need = require('node:module').createRequire(process.cwd() + '/versions/nest11/')
      need('reflect-metadata')
      const { Controller, Get, Module, UseGuards } = need('@nestjs/common')
      class Account { me() {} }
      class Root {}
      Get('me')(Account.prototype, 'me', Object.getOwnPropertyDescriptor(Account.prototype, 'me'))
      UseGuards(need('@nestjs/passport').AuthGuard('jwt'))(Account)
      Controller()(Account)
      Module({ controllers: [Account] })(Root)
      const app = await need('@nestjs/core').NestFactory.create(Root, { logger: false, bodyParser: false })
      DevToolsAdapter({ logger: false }).attach(app)
      const { port } = (await app.listen(0, '127.0.0.1')).address()
      return (await (await fetch('http://127.0.0.1:' + port + '/_debug/routes')).json()).routes`,
    RESTRICTED,
  )
  expect(routes).toMatchObject([{ path: '/me', middleware: ['AuthGuard'] }])
})
