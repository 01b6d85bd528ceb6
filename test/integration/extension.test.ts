import { once } from 'node:events'
import { chmodSync, mkdtempSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import express from 'express'
import { beforeEach, expect, onTestFinished, test, vi } from 'vitest'
import { clientFor, freePort, listen, startApp } from '../support/helpers'
import { parseAddress } from '../../packages/devtools-kit/src/address'
import { createConnector } from '../../packages/vscode-extension/src/core/connector'
import { lensesFor } from '../../packages/vscode-extension/src/core/lenses'
import { containerTree, healthTree, routesTree } from '../../packages/vscode-extension/src/core/trees'

beforeEach(() => {
  vi.stubEnv('XDG_STATE_HOME', mkdtempSync(join(process.env.XDG_STATE_HOME, 'case-')))
})

const folder = () => join(process.env.XDG_STATE_HOME, 'kickscope', 'apps')
const records = () => readdirSync(folder()).map((name) => join(folder(), name))

function createEditor(overrides = {}) {
  const tokens = new Map()
  let address
  const surroundings = {
    folders: () => [process.cwd()],
    isTrusted: () => true,
    tokens: {
      get: async (url) => tokens.get(url),
      store: async (url, token) => {
        tokens.set(url, token)
      },
    },
    lastAddress: { get: () => address, set: (url) => (address = url) },
    offerChoice: vi.fn(),
    onChange() {},
    ...overrides,
  }
  const connector = createConnector(surroundings)
  onTestFinished(connector.dispose)
  return {
    ...connector,
    surroundings,
    type: (text) => connector.connectToAddress(parseAddress(text)),
    reaches: (shape) => expect.poll(connector.state).toMatchObject(shape),
  }
}

test('a listening app writes a private record, and removes it when it closes', async () => {
  const app = await startApp({ secret: 'right' })
  const [file] = records()
  expect(JSON.parse(readFileSync(file, 'utf8'))).toMatchObject({
    url: `${app.origin}/_debug`,
    token: 'right',
    project: process.cwd(),
    pid: process.pid,
  })
  expect({ folderAccess: statSync(folder()).mode & 0o77, fileAccess: statSync(file).mode & 0o77 }).toEqual({
    folderAccess: 0,
    fileAccess: 0,
  })
  await once(app.server.close(), 'close')
  expect(records()).toEqual([])
})

test("the extension connects to the workspace's app with its token, and shows stats above the handler", async () => {
  const app = await startApp({ secret: 'right' })
  const editor = createEditor()
  await editor.scan()
  await app.request('/status/500')
  await editor.reaches({
    connection: 'live',
    routes: [{ path: '/status/:code' }],
    routeLatency: { 'GET /status/:code': { count: 1 } },
  })
  expect(lensesFor(editor.state(), (file) => file.endsWith('helpers.ts'))).toMatchObject([
    { title: expect.stringMatching(/^GET \/status\/:code · 1 call · p95 [\d.]+ ms · 1 error$/) },
  ])
  expect(routesTree(editor.state())).toMatchObject([{ label: '/status', description: '1 route · 1 call' }])
})

test('an operation has a lens on its function, and a row in the tree', async () => {
  const app = await startApp()
  const editor = createEditor()
  await expect
    .poll(async () => {
      await editor.scan()
      return editor.state()?.connection
    })
    .toBe('live')
  for (let runs = 0; runs < 2; runs++) app.devtools.operation('job', 'mail.send', () => {})
  await expect
    .poll(() => lensesFor(editor.state(), (file) => file.endsWith('extension.test.ts')))
    .toMatchObject([{ title: expect.stringMatching(/^job mail\.send · 2 calls · p95 /) }])
  expect(routesTree(editor.state()).at(-1)).toMatchObject({ label: 'job', description: '1 operation' })
})

test.each([
  ['another workspace', { folders: () => [`${process.cwd()}-other`] }],
  ['an untrusted workspace', { isTrusted: () => false }],
])('the extension does not connect by itself in %s', async (_name, overrides) => {
  await startApp()
  const editor = createEditor(overrides)
  await editor.scan()
  expect(editor.state()).toBeUndefined()
})

test('the extension offers a choice between several apps, once', async () => {
  await Promise.all([startApp(), startApp()])
  const editor = createEditor()
  for (let scans = 0; scans < 2; scans++) await editor.scan()
  expect(editor.state()).toBeUndefined()
  expect(editor.surroundings.offerChoice.mock.calls).toMatchObject([[{ length: 2 }]])
})

test('the extension ignores a record whose process is gone, or that others can read', async () => {
  await startApp()
  const [file] = records()
  writeFileSync(
    join(folder(), '4194305-old.json'),
    JSON.stringify({ ...JSON.parse(readFileSync(file, 'utf8')), pid: 4_194_305 }),
    { mode: 0o600 },
  )
  chmodSync(file, 0o644)
  const editor = createEditor()
  await editor.scan()
  expect(editor.state()).toBeUndefined()
  await startApp()
  expect(records().join()).not.toContain('old.json')
})

test('the extension never sends the token to another program that takes the port', async () => {
  const app = await startApp({ secret: 'right' })
  const [file] = records()
  const record = readFileSync(file)
  const editor = createEditor()
  await editor.scan()
  await editor.reaches({ connection: 'live' })
  await once(app.server.close(), 'close')
  await editor.reaches({ connection: 'disconnected', routes: [] })

  writeFileSync(file, record, { mode: 0o600 })
  const seen = []
  await listen((req, res) => res.end(String(seen.push(req.headers['x-devtools-token']))), app.port)
  await new Promise((resolve) => setTimeout(resolve, 1200))
  await editor.scan()
  expect(seen).toEqual([undefined])
})

test('each failure has its own message and remedy', async () => {
  const answering = async (status, body) =>
    clientFor(await listen((_req, res) => res.writeHead(status).end(body))).origin
  const addresses = [
    `127.0.0.1:${await freePort()}`,
    await answering(401, '{}'),
    await answering(404, ''),
    await answering(200, '{"protocolVersion":2}'),
  ]
  const shown = []
  for (const address of addresses) {
    const editor = createEditor()
    await editor.type(address)
    await editor.reaches({ connection: 'disconnected' })
    shown.push(
      healthTree(editor.state())
        .slice(1)
        .map(({ label }) => label)
        .join(': '),
    )
  }
  expect(shown).toEqual(
    [
      /not answering: Start it/,
      /token.*: Set the token/,
      /not a Kickscope app: Add/,
      /newer protocol: Update/,
    ].map((pattern) => expect.stringMatching(pattern)),
  )
})

test(
  'the extension connects to KickJS DevTools, which has no /meta and answers 403, and remembers it',
  { tags: ['slow'] },
  async () => {
    let requests = 1
    const api = express
      .Router()
      .use((req, res, next) =>
        req.get('x-devtools-token') === 'right' ? next() : res.status(403).json({ error: 'Forbidden' }),
      )
      .get('/health', (_req, res) =>
        res.json({ status: 'healthy', errorRate: 0, uptime: 1, adapters: { DevToolsAdapter: 'running' } }),
      )
      .get('/metrics', (_req, res) =>
        res.json({
          requests,
          serverErrors: 0,
          clientErrors: 0,
          errorRate: 0,
          uptimeSeconds: 1,
          routeLatency: {},
        }),
      )
      .get('/routes', (_req, res) =>
        res.json({
          routes: [{ method: 'GET', path: '/users', controller: 'Users', handler: 'list', middleware: [] }],
        }),
      )
      .get('/container', (_req, res) =>
        res.json({
          registrations: ['a', 'b'].map((token, at) => ({
            token,
            scope: 'singleton',
            dependencies: [at ? 'a' : 'b'],
          })),
        }),
      )
      .get('/stream', (_req, res) =>
        res.type('text/event-stream').write(`data: {"type":"metrics","requestCount":${requests}}\n\n`),
      )
    const { origin } = clientFor(await listen(express().use('/app/_debug', api)))
    const editor = createEditor()
    await editor.type(`${origin}/app`)
    await editor.reaches({ failure: { kind: 'unauthorized' } })
    await editor.setToken('right')
    await editor.reaches({
      connection: 'live',
      health: { status: 'healthy' },
      routes: [{ controller: 'Users' }],
      providers: { length: 2 },
    })
    const [a] = containerTree(editor.state())[0].children()
    expect(
      a.children().map((branch) => ({ branch: branch.label, firstChild: branch.children()[0].label })),
    ).toEqual([
      { branch: 'Dependencies', firstChild: 'b' },
      { branch: 'Dependents', firstChild: 'b' },
    ])
    requests = 2
    await editor.reaches({ connection: 'live', counters: { requestCount: 2 } })

    const reopened = createEditor(editor.surroundings)
    await reopened.scan()
    await reopened.reaches({ connection: 'live' })
  },
)
