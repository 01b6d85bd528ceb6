import { execFile } from 'node:child_process'
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { promisify } from 'node:util'
import ts from 'typescript'
import { expect, onTestFinished, test } from 'vitest'
import { createProject } from '../support/project.mjs'
import { runScript } from '../support/script'

const source = fileURLToPath(new URL('../fixtures/located-app.ts', import.meta.url))
// Beside the source, so that its imports resolve; git ignores `dist`.
const output = fileURLToPath(new URL('../fixtures/dist', import.meta.url))
const compilerOptions = { target: ts.ScriptTarget.ES2022, module: ts.ModuleKind.ESNext }

function compile(name, options) {
  const outDir = join(output, name)
  ts.createProgram([source], {
    ...compilerOptions,
    noResolve: true,
    noLib: true,
    types: [],
    esModuleInterop: true,
    outDir,
    ...options,
  }).emit()
  mkdirSync(outDir, { recursive: true })
  writeFileSync(
    join(outDir, 'package.json'),
    JSON.stringify({ type: options.module ? 'commonjs' : 'module' }),
  )
  return join(outDir, 'located-app.js')
}

const viteDev = `
  const { createServer } = await import('vite')
  const vite = await createServer({ configFile: false, logLevel: 'error', server: { middlewareMode: true, ws: false, watch: null }, ssr: { external: true }, optimizeDeps: { noDiscovery: true } })
  await vite.ssrLoadModule(${JSON.stringify(source)})`

test.each([
  ['plain JavaScript', () => ((file) => ({ args: [file], file }))(compile('plain', {}))],
  ['tsc with a map file', () => ({ args: [compile('map-file', { sourceMap: true })] })],
  [
    'tsc to CommonJS with an inline map',
    () => ({ args: [compile('inline', { inlineSourceMap: true, module: ts.ModuleKind.CommonJS })] }),
  ],
  ['tsx', () => ({ args: ['--import', 'tsx', source] })],
  ["Vite's dev server", () => ({ args: ['--input-type=module', '-e', viteDev], inMemory: true })],
])("under %s, routes and providers point at the user's own lines", async (_name, prepare) => {
  const { args, file = source, inMemory = false } = prepare()
  const { stdout, stderr } = await promisify(execFile)(process.execPath, args, { timeout: 25_000 })
  // The longest pause is only for code that neither a file nor Node has the map of.
  expect(stderr.includes('The debugger was on.')).toBe(inMemory)
  const lines = readFileSync(file, 'utf8').split('\n')
  const at = (mark) => ({
    file,
    line: lines.findIndex((line) => line.includes(`/* ${mark} */`)) + 1,
    column: expect.any(Number),
  })
  const marks = ['/inline', '/bound', '/library-wrapper', '/own-wrapper', 'userService', 'clock']
  expect(JSON.parse(stdout)).toEqual({
    ...Object.fromEntries(marks.map((mark) => [mark, at(mark)])),
    '/library': null,
  })
})

test("a CommonJS library's function is placed with no pause, and `source=false` looks for nothing", async () => {
  const result = await runScript(`
    const { Session } = require('node:inspector'), { post } = Session.prototype, methods = new Set()
    Session.prototype.post = function (method, ...rest) { return methods.add(method), post.call(this, method, ...rest) }
    const app = express().use(require('cors')(), require('express-rate-limit').rateLimit()).get('/', express.static('.'))
    const devtools = DevToolsAdapter({ logger: false, history: false }).attach(app)
    devtools.use({ name: 'own', registrations: () => [{ token: 'pool', scope: 'singleton', target: require('pg').Client }] })
    const get = await serve(app)
    const read = async (query) => [(await get('/_debug/routes' + query)).routes[0].middleware, (await get('/_debug/container' + query)).registrations[0].library]
    return [await read('?source=false'), await read(''), [...methods].filter((name) => !name.startsWith('Runtime.'))]`)
  expect(result).toEqual([
    [['corsMiddleware', '(anonymous)'], null],
    [['corsMiddleware', expect.stringMatching(/middleware|express-rate-limit/)], 'pg'],
    [],
  ])
})

test('a function of an imported package that is an ES module is placed with no pause', async () => {
  const app = `import { Session } from 'node:inspector'
    import { createRequire } from 'node:module'
    import express from 'express'
    import { Hono } from 'hono'
    import { Lifetime, createContainer } from 'awilix'
    const { post } = Session.prototype, methods = new Set()
    Session.prototype.post = function (method, ...rest) { return methods.add(method), post.call(this, method, ...rest) }
    const app = express(), { DevToolsAdapter } = createRequire(import.meta.url)(process.env.KICKSCOPE)
    const registrations = () => [Hono, createContainer].map((target) => ({ token: target.name, scope: Lifetime.SINGLETON.toLowerCase(), target }))
    DevToolsAdapter({ logger: false, history: false }).attach(app).use({ name: 'own', registrations })
    const server = app.listen(0, '127.0.0.1', async () => {
      const body = await (await fetch(\`http://127.0.0.1:\${server.address().port}/_debug/container\`)).json()
      console.log(JSON.stringify([body.registrations.map(({ library }) => library), [...methods].filter((name) => !name.startsWith('Runtime.'))]))
      process.exit()
    })`
  const { stdout } = await createProject({ 'app.mjs': app }, onTestFinished).finish(['app.mjs'])
  expect(JSON.parse(stdout)).toEqual([['hono', 'awilix'], []])
})

test('a search that outlasts the time for which its listing is kept still pauses the app once', async () => {
  const pauses = await runScript(`
    const { Session } = require('node:inspector'), { post } = Session.prototype
    let pauses = 0
    Session.prototype.post = function (method, ...rest) {
      if (method === 'Profiler.getBestEffortCoverage' && ++pauses === 1) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 3100)
      return post.call(this, method, ...rest)
    }
    const app = express()
    for (const name of ['a', 'b', 'c']) {
      const handler = require('node:vm').runInThisContext('(function ' + name + '(req, res) { res.end() })', '/node_modules/' + name + '/index.mjs')
      app.get('/' + name, handler)
      handler({}, { end() {} })
    }
    DevToolsAdapter({ logger: false }).attach(app)
    await (await serve(app))('/_debug/routes')
    return pauses`)
  expect(pauses).toBe(1)
})
