// The drivers' calls from a bundle are tested in `contract.test.ts`. This file tests the ways to reach them.
import { DevToolsAdapter } from 'kickscope'
import { devtoolsFlagPlugin, devtoolsLibrariesPlugin } from 'kickscope/vite'
import { expect, onTestFinished, test, vi } from 'vitest'
import { LIBRARIES, loadAllInstrumentations } from '../../packages/devtools-adapter/src/instrumentations'
import { BUNDLED_FILES } from '../../packages/devtools-adapter/src/instrumentations/bundled-files'
import { createProject } from '../support/project.mjs'
import { runScript } from '../support/script'
import { hasAddon } from './addons'
import { bundle } from './bundles'

const flagIs = (value) => ({ name: 'own', config: () => ({ define: { __KICKJS_DEVTOOLS__: value } }) })

test('the Vite plugin adds nothing to a build in which the flag is off', async () => {
  vi.stubEnv('KICKJS_DEVTOOLS', '')
  const plain = await bundle(['postgres'], [])
  const isUnchanged = async (...plugins) =>
    (await bundle(['postgres'], [...plugins, devtoolsLibrariesPlugin()])) === plain
  const byDefault = {
    alone: await isUnchanged(),
    withFlag: await isUnchanged(devtoolsFlagPlugin()),
    defined: await isUnchanged(flagIs('true')),
  }
  vi.stubEnv('KICKJS_DEVTOOLS', '1')
  expect({
    byDefault,
    variable: await isUnchanged(devtoolsFlagPlugin()),
    overruled: await isUnchanged(devtoolsFlagPlugin({ enabled: false, flagName: '__OWN__' })),
  }).toEqual({ byDefault: { alone: true, withFlag: true, defined: false }, variable: false, overruled: true })
})

test('the Vite plugin knows every file that an instrumentation patches, apart from a native addon', () => {
  const patched = loadAllInstrumentations()
    .filter(({ name }) => name !== 'better-sqlite3')
    .flatMap((each) =>
      [each.file, each.esmFile].filter(Boolean).map((file) => ({ package: each.package, file })),
    )
  expect(BUNDLED_FILES).toEqual(patched)
})

test('the list of libraries agrees with the instrumentations that it loads', () => {
  for (const { packages, load, hasEsm, channels } of LIBRARIES) {
    expect({ packages, hasEsm: hasEsm ?? false, name: channels?.name ?? load()[0].name }).toEqual({
      packages: [...new Set(load().map((each) => each.package))],
      hasEsm: load().some((each) => each.findEsm),
      name: load()[0].name,
    })
  }
})

test.each([[undefined], ['pg'], [{ query() {} }], [class Pool {}]])(
  'instrument(%o) throws a TypeError',
  (module) => {
    const devtools = DevToolsAdapter({ logger: false, history: false })
    onTestFinished(devtools.shutdown)
    expect(() => devtools.instrument(module)).toThrow(TypeError)
    expect(() => devtools.instrument(module)).toThrow(/takes the whole module of a library.*versions of pg, /)
  },
)

const QUERIES = {
  libsql: `new library(':memory:').prepare('select 1').all()`,
  'better-sqlite3': `[...new library(':memory:').prepare('select 1').iterate()]`,
  sqlite3: `await new Promise((done) => new library.Database(':memory:').all('select 1', done))`,
  pg: `await new library.Pool({ host: '/no/such/folder' }).query('select 1').catch(() => {})`,
}

test('a library that is both found and handed over counts once, also after a break in recording', async () => {
  const names = Object.keys(QUERIES).filter((name) => !name.endsWith('sqlite3') || hasAddon(name))
  const queries = await runScript(`
    const app = express(), devtools = DevToolsAdapter({ logger: false, record: false }).attach(app), get = await serve(app)
    const record = (on) => get('/_debug/recording?on=' + on, { method: 'POST' })
    for (const name of ${JSON.stringify(names)}) devtools.instrument(require(name))
    for (const round of [1, 2]) {
      await record(true)
      ${names.map((name) => `await (async (library) => ${QUERIES[name]})(require('${name}'))`).join('\n')}
      await record(false)
    }
    return (await get('/_debug/queries')).queries`)
  expect(queries.reduce((sum, { count }) => sum + count, 0)).toBe(2 * names.length)
})

test.each([
  ['next', 'serverExternalPackages'],
  ['vite', 'devtoolsLibrariesPlugin()'],
  ['webpack', 'external'],
])('with %s, a dependency is listed as unseen until the app loads it', async (tool, remedy) => {
  const project = createProject(
    {
      'package.json': JSON.stringify({
        dependencies: { pg: '*', postgres: '*', redis: '*', undici: '*', express: '*' },
        devDependencies: { [tool]: '*', pino: '*' },
      }),
      'app.cjs': `const app = require('express')().get('/:name', (req, res) => res.json(!require(req.params.name)))
        require(process.env.KICKSCOPE).DevToolsAdapter().attach(app)
        app.listen(0, '127.0.0.1')`,
    },
    onTestFinished,
  )
  const app = await project.start(['app.cjs']).app()
  const unseen = async () => (await app.debug('/queries')).unseen
  expect(await unseen()).toEqual({
    packages: ['pg', 'postgres', 'redis'],
    remedy: expect.stringContaining(remedy),
  })
  await app.call('/pg')
  expect((await unseen()).packages).toEqual(['postgres', 'redis'])
  await app.call('/redis')
  // By now Kickscope has loaded a file of postgres.js itself, which says nothing about the app.
  expect((await unseen()).packages).toEqual(['postgres'])
})
