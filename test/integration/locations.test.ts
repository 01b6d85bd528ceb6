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
// The output is beside the source, so that its imports resolve. Git ignores `dist`.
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
  // The debugger causes the longest pause, so it is used only when neither a file nor Node has the source map.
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

test("a CommonJS library's function is located without a pause, and `source=false` locates nothing", async () => {
  const result = await runScript(`
    const { Session } = require('node:inspector'), { post } = Session.prototype, methods = new Set()
    Session.prototype.post = function (method, ...rest) { return methods.add(method), post.call(this, method, ...rest) }
    const app = express().use(require('cors')(), require('express-rate-limit').rateLimit()).get('/', express.static('.'))
    const devtools = DevToolsAdapter({ logger: false, history: false }).attach(app)
    devtools.use({ name: 'own', registrations: () => [{ token: 'pool', scope: 'singleton', target: require('pg').Client }] })
    const get = await serve(app)
    const read = async (query) => ({
      middleware: (await get('/_debug/routes' + query)).routes[0].middleware,
      library: (await get('/_debug/container' + query)).registrations[0].library,
    })
    return { withoutSource: await read('?source=false'), withSource: await read(''), pausingCalls: [...methods].filter((name) => !name.startsWith('Runtime.')) }`)
  expect(result).toEqual({
    withoutSource: { middleware: ['corsMiddleware', '(anonymous)'] },
    withSource: {
      middleware: ['corsMiddleware', expect.stringMatching(/middleware|express-rate-limit/)],
      library: 'pg',
    },
    pausingCalls: [],
  })
})

test('a function in an ES module package is located without a pause', async () => {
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
      console.log(JSON.stringify({ libraries: body.registrations.map(({ library }) => library), pausingCalls: [...methods].filter((name) => !name.startsWith('Runtime.')) }))
      process.exit()
    })`
  const { stdout } = await createProject({ 'app.mjs': app }, onTestFinished).finish(['app.mjs'])
  expect(JSON.parse(stdout)).toEqual({ libraries: ['hono', 'awilix'], pausingCalls: [] })
})

test('a search that takes longer than its listing is cached still pauses the app only once', async () => {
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

test('each of many handlers gets its own line, while several clients ask at once', async () => {
  const lines = Array.from({ length: 50 }, (_, at) => `app.get('/${at + 1}', (req, res) => res.json(${at}))`)
  const file = join(output, 'many-handlers.cjs')
  mkdirSync(output, { recursive: true })
  writeFileSync(file, `module.exports = (app) => { ${lines.join('\n')} }`)
  const answers = await runScript(`
    const app = express()
    require(${JSON.stringify(file)})(app)
    DevToolsAdapter({ logger: false, history: false }).attach(app)
    const get = await serve(app)
    return Promise.all(['?key=GET /7&key=GET /20', '', ''].map((query) => get('/_debug/routes' + query)))`)
  expect(answers.map(({ routes }) => routes.length)).toEqual([2, 50, 50])
  for (const { path, source } of answers.flatMap(({ routes }) => routes))
    expect(source).toMatchObject({ file, line: Number(path.slice(1)) })
})
