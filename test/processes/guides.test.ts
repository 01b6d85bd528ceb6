// Each guide starts with an example. These tests take it from the page, run it as a reader would, and check what
// the page says about the result.
import { execFile } from 'node:child_process'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { Client } from '@modelcontextprotocol/client'
import { StdioClientTransport } from '@modelcontextprotocol/client/stdio'
import pg from 'pg'
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest'
import { root } from '../../scripts/run.mjs'
import { freePort } from '../support/helpers'
import { firstBlock, firstColumn, readPage } from '../support/manual'
import { startPglite } from '../support/pglite'
import { CLI, createProject } from '../support/project.mjs'

const ORDERS_APP = firstBlock(readPage('slow-requests'), 'js')
let database

beforeAll(async () => {
  database = await startPglite()
  const client = new pg.Client(database.options)
  await client.connect()
  await client.query('create table orders as select generate_series(1, 12) as id')
  await client.query('create table items (order_id int)')
  await client.end()
}, 60_000)
afterAll(() => database.stop())

function createShop(files) {
  const project = createProject(files, onTestFinished)
  const { host, port, user } = database.options
  Object.assign(project.env, { PGHOST: host, PGPORT: String(port), PGUSER: user })
  return project
}

/** Runs the first of the commands, and returns a function that runs the others in a second shell. */
async function follow(app, commands, env = {}) {
  const port = String(await freePort())
  const project = createShop({ 'app.mjs': app.replace('3000', port) })
  const [first, ...others] = commands.replaceAll('3000', port).trim().split('\n')
  const [variables, args] = first.split('npx kickscope ')
  const assigned = [...variables.matchAll(/(\w+)=(\S+)/g)].map(([, name, value]) => [name, value])
  const running = await project
    .start([CLI, ...args.split(' ')], { ...Object.fromEntries(assigned), ...env })
    .app()

  const script = others.join('\n').replaceAll('npx kickscope', `"${process.execPath}" "${CLI}"`)
  const options = { cwd: project.folder, env: { ...project.env, no_proxy: 'localhost' } }
  const runOthers = () =>
    new Promise((done) =>
      execFile('sh', ['-c', script], options, (error, output) => done({ code: error?.code ?? 0, output })),
    )
  return { project, running, runOthers }
}

async function followGuide(name) {
  const page = readPage(name)
  const started = await follow(firstBlock(page, 'js'), firstBlock(page, 'sh'))
  return { page, ...started, ...(await started.runOthers()) }
}

const placeOf = ({ file, line }) => `\`${file.split('/').at(-1)}:${line}\``

test('the guide to a slow request finds the repeated query', async () => {
  const { page, output } = await followGuide('slow-requests')
  expect(output).toContain('repeated-query')
  expect(output).toContain(/`(app\.mjs:\d+)`/.exec(page)[1])
})

test('the guide to an error finds its line and its variable', async () => {
  const { page, running, project } = await followGuide('errors')
  const readGroup = async () => (await running.debug('/requests')).errorGroups[0]
  await expect.poll(readGroup).toMatchObject({ count: 2, locals: { user: 'undefined' } })
  expect(page).toContain(placeOf((await readGroup()).source))
  expect(await project.finish([CLI, 'check'])).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/app\.mjs:8 {2}GET \/users\/:id {2}TypeError: .* \(2 times\)/),
  })
})

test('the guide to a hang names the middleware', async () => {
  const { output } = await followGuide('hangs')
  expect(JSON.parse(output).requests).toMatchObject([{ url: '/orders', waitingFor: { name: 'checkKey' } }])
})

test('the guide to a leak names the function', async () => {
  const { page, output } = await followGuide('leaks')
  const [{ name, source }] = JSON.parse(output).sites
  expect(page).toContain(`\`${name}\`, at ${placeOf(source)}`)
})

test("the guide's test fails on the N+1 with its line, and passes once that is fixed", async () => {
  const app = ORDERS_APP.replace('app.listen(3000)', 'export { app }').replace(
    'Pool()',
    'Pool({ allowExitOnIdle: true })',
  )
  const project = createShop({
    'app.mjs': app,
    'orders.test.mjs': firstBlock(readPage('testing'), 'js').replace(
      'kickscope/testing',
      pathToFileURL(join(root, 'dist/testing.mjs')).href,
    ),
  })
  expect(await project.finish(['--test', 'orders.test.mjs'])).toMatchObject({
    code: 1,
    stdout: expect.stringContaining('app.mjs:10'),
  })
  project.write({ 'app.mjs': app.replace(/for \([^]*?\n {2}\}/, "await db.query('select * from items')") })
  expect(await project.finish(['--test', 'orders.test.mjs'])).toMatchObject({ code: 0 })
})

test("the guide to Docker records, and lets another machine in only with the page's token", async () => {
  const page = readPage('docker')
  const service = firstBlock(page, 'yaml')
  const variables = [...service.matchAll(/(KICKSCOPE_\w+): '?(.*?)'?$/gm)].map(([, ...pair]) => pair)
  const commands = `${/command: (.*)/.exec(service)[1]}\n${firstBlock(page, 'sh')}`
  const { running, runOthers } = await follow(ORDERS_APP, commands, Object.fromEntries(variables))
  await running.call('/orders')
  expect((await runOthers()).output).toContain('repeated-query')

  // A forwarding header makes the caller a remote one, as the container's network does.
  const remote = { headers: { 'x-forwarded-for': '192.0.2.7' } }
  const { search } = new URL(/`(http:\S+)`/.exec(page)[1])
  expect({
    without: await running.call('/_debug/requests', remote),
    withToken: await running.call(`/_debug/requests${search}`, remote),
  }).toEqual({ without: 401, withToken: 200 })
})

test("the guide's MCP settings give an agent the finding, and the tools that the page lists", async () => {
  const page = readPage('agents')
  const { project, runOthers } = await follow(ORDERS_APP, firstBlock(readPage('slow-requests'), 'sh'))
  await runOthers()
  const [, ...args] = JSON.parse(firstBlock(page, 'json')).mcpServers.kickscope.args
  const client = new Client({ name: 'test', version: '1' })
  const server = { command: process.execPath, args: [CLI, ...args], cwd: project.folder, env: project.env }
  await client.connect(new StdioClientTransport(server))
  onTestFinished(() => client.close())

  const [{ text }] = (await client.callTool({ name: 'get_overview', arguments: {} })).content
  expect(text).toMatch(new RegExp(`"repeated-query".*${/`(app\.mjs:\d+)`/.exec(page)[1]}`))
  const { tools } = await client.listTools()
  expect(new Set(firstColumn(page, 'Tool'))).toEqual(new Set(tools.map(({ name }) => name)))
})

test('the guide to production serves health to the holder of the token alone', async () => {
  const { running, runOthers } = await follow(ORDERS_APP, firstBlock(readPage('production'), 'sh'))
  expect(JSON.parse((await runOthers()).output)).toMatchObject({ status: 'healthy' })
  expect(await running.call('/_debug/health')).toBe(401)
})
