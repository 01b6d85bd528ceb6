import { execFile } from 'node:child_process'
import { createRequire } from 'node:module'
import { readdirSync, readFileSync, symlinkSync } from 'node:fs'
import { join } from 'node:path'
import { promisify } from 'node:util'
import devServer from '@hono/vite-dev-server'
import { build, createServer } from 'vite'
import { expect, onTestFinished, test } from 'vitest'
import webpack from 'webpack'
import { root } from '../../scripts/run.mjs'
import { clientFor, createDevtools, memoryClientFor } from '../support/helpers'
import { createProject, write } from '../support/outside'
import { runScript } from '../support/script'

/** Creates a project outside the checkout, with links to some of the checkout's packages. */
function projectWith(files) {
  const folder = createProject({ ...files, 'node_modules/.keep': '' })
  symlinkSync(root, join(folder, 'node_modules/kickscope'), 'junction')
  for (const name of ['express', 'hono'])
    symlinkSync(join(root, 'test/node_modules', name), join(folder, 'node_modules', name), 'junction')
  return folder
}

const MAIN = `const app = require('express')().set('env', 'test')
require('kickscope').DevToolsAdapter({ logger: false }).attach(app)
app.get('/boom', function boom() { throw new Error('boom') })
const server = app.listen(0, '127.0.0.1', async () => {
  const get = async (path) => (await fetch('http://127.0.0.1:' + server.address().port + path)).text()
  await get('/boom')
  const [{ id }] = JSON.parse(await get('/_debug/requests')).requests
  console.log('[' + (await get('/_debug/routes')) + ',' + (await get('/_debug/requests/' + id)) + ']')
  process.exit()
})`

test.each([
  ['a NestJS monorepo', '.', ['--enable-source-maps']],
  ['a NestJS monorepo', '.', []],
  ['Nx', 'apps/api', ['--enable-source-maps']],
])('a bundle laid out as in %s, from %s with %j, points at the source', async (_name, context, flags) => {
  const folder = projectWith({ 'package.json': '{"name":"@acme/shop"}', 'apps/api/src/main.js': MAIN })
  const file = join(folder, 'apps/api/src/main.js')
  await promisify(webpack)({
    context: join(folder, context),
    mode: 'none',
    target: 'node',
    devtool: 'source-map',
    entry: file,
    output: { path: join(folder, 'dist/apps/api') },
    externals: { express: 'commonjs express', kickscope: 'commonjs kickscope' },
  })
  const { stdout } = await promisify(execFile)(process.execPath, [...flags, 'dist/apps/api/main.js'], {
    cwd: folder,
  })
  const [{ routes }, { error }] = JSON.parse(stdout)
  expect(routes[0].source).toMatchObject({ file, line: 3 })
  expect(error.stack[0]).toMatchObject({ source: { file, line: 3 }, library: false })
})

test("behind Hono's Vite dev server, the dashboard's files load and a reload leaves one record", async () => {
  const appWith = (path) => `import { Hono } from 'hono'
    import { DevToolsAdapter } from 'kickscope'
    const app = new Hono().get('${path}', (c) => c.text(''))
    DevToolsAdapter({ logger: false }).attach(app)
    export default app`
  const folder = projectWith({ 'app.js': appWith('/first') })
  const vite = await createServer({
    root: folder,
    configFile: false,
    logLevel: 'silent',
    ssr: { external: true },
    server: { host: '127.0.0.1', port: 0, ws: false, watch: null },
    plugins: [devServer({ entry: join(folder, 'app.js') })],
  })
  await vite.listen()
  onTestFinished(() => vite.close())
  const client = clientFor(vite.httpServer)

  const names = new Set((await client.request('/_debug/')).text.match(/(?<=assets\/)[\w.-]+/g))
  for (const name of names) {
    const { status, text } = await client.request(`/_debug/assets/${name}`)
    expect(status, name).toBe(200)
    for (const chunk of text.match(/[\w.-]+-[\w-]{8}[.-](js|css|svg)\b/g) ?? []) names.add(chunk)
  }
  expect([...names].join()).toMatch(/css.*GraphTab/)

  write(folder, { 'app.js': appWith('/second') })
  vite.moduleGraph.invalidateAll()
  expect(await client.routeKeys()).toEqual(['GET /second'])
  const records = readdirSync(join(process.env.XDG_STATE_HOME, 'kickscope/apps'))
  expect(records.filter((name) => name.startsWith(`${process.pid}-`))).toHaveLength(1)
})

// tsx would give such a file a source map, which Node would parse at the app's first error.
test("the files whose frames are in the app's stacks contain no import()", () => {
  const names = readdirSync(join(root, 'dist')).filter((name) => name.startsWith('kickscope-'))
  expect(names).toContain('kickscope-core.cjs')
  expect(names.filter((name) => /\bimport\(/.test(readFileSync(join(root, 'dist', name), 'utf8')))).toEqual(
    [],
  )
})

test.each([
  ['Express 4', 'express4'],
  ['Express 5 on router 2.2', 'express5-router22'],
  ['Express 5', 'express'],
])('a minified bundle that contains %s keeps its routers and apps', async (_title, name) => {
  const folder = projectWith({
    'main.js': `import express from ${JSON.stringify(join(root, 'test/node_modules', name, 'index.js'))}
      import { DevToolsAdapter } from 'kickscope'
      const ok = (req, res) => res.end()
      const app = express().use('/r/:id', express.Router().get('/a', ok)).use('/admin', express().get('/b', ok))
      DevToolsAdapter({ logger: false }).attach(app)
      const server = app.listen(0, '127.0.0.1', async () => {
        console.log(await (await fetch('http://127.0.0.1:' + server.address().port + '/_debug/routes')).text())
        process.exit()
      })`,
  })
  await build({
    root: folder,
    configFile: false,
    logLevel: 'silent',
    ssr: { noExternal: true, external: ['kickscope'] },
    build: { ssr: 'main.js', minify: true },
  })
  const { stdout } = await promisify(execFile)(process.execPath, ['dist/main.js'], { cwd: folder })
  expect(JSON.parse(stdout).routes).toMatchObject(
    ['/r/:id/a', '/admin/b'].map((path) => ({ path, middleware: [] })),
  )
})

test('on Express 4, routers and names are found behind express-async-errors and routing-controllers', async () => {
  const routes = await runScript(`
    const need = require('node:module').createRequire(process.cwd() + '/versions/older/')
    need('reflect-metadata')
    need('express-async-errors')
    const [express4, { Get, JsonController, useExpressServer }] = ['express', 'routing-controllers'].map(need)
    class Pets { list() { return [] } }
    Get('/')(Pets.prototype, 'list')
    JsonController('/pets')(Pets)
    const app = express4().use('/users', express4.Router().get('/:id', function one() {}))
    useExpressServer(app, { controllers: [Pets] })
    DevToolsAdapter({ logger: false }).attach(app)
    return (await (await serve(app))('/_debug/routes')).routes`)
  expect(routes).toMatchObject([
    { path: '/users/:id', handler: 'one', middleware: [] },
    { path: '/pets/', controller: 'Pets', handler: 'list' },
  ])
})

// esbuild keeps a library's top-level names, and does not read the banner that gives an ES module its `require`.
test("the package declares none of the names that a bundle's banner does", () => {
  const code = readFileSync(join(root, 'dist/kickscope-for-bundlers.mjs'), 'utf8')
  const names = [...code.matchAll(/^(?:const|let|var|class|(?:async )?function) ([\w$]+)/gm)].map(
    ([, name]) => name,
  )
  expect(names).toContain('DevToolsAdapter')
  expect(
    names.filter((name) => /^(\w|c[rR]|_r|_*(createRequire|require|dirname|filename))$/.test(name)),
  ).toEqual([])
})

test('on Express 4, a handler under express-promise-router has its name and its source', async () => {
  const need = createRequire(join(root, 'test/versions/older/'))
  const app = need('express')()
  app.use(
    '/users',
    need('express-promise-router')().get('/:id', async function showUser() {}),
  )
  createDevtools().devtools.attach(app)
  expect((await memoryClientFor(app).debug('/routes')).routes).toMatchObject([
    { path: '/users/:id', handler: 'showUser', source: { file: import.meta.filename } },
  ])
})

test('an Express app loads no other host, and no source', async () => {
  const script = `require('kickscope').DevToolsAdapter({ logger: false }).attach(require('express')())
    console.log(Object.keys(require.cache).join('\\n'))`
  const { stdout } = await promisify(execFile)(process.execPath, ['-e', script], { cwd: projectWith({}) })
  expect(stdout.match(/kickscope-(hosts|sources)-[\w-]+/g)).toEqual(['kickscope-hosts-express'])
})
