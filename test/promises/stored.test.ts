import { mkdirSync, mkdtempSync, readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { beforeEach, expect, onTestFinished, test, vi } from 'vitest'
import { clientFor, listen, printedToken, startApp } from '../support/helpers'
import { findApps } from '../../packages/devtools-kit/src/disk/apps'
import { openStorage } from '../../packages/vscode-extension/src/core/storage'
import { brokenPromises, released } from './compare'
import { noteShape } from './served.mjs'

beforeEach(() => void vi.stubEnv('XDG_STATE_HOME', mkdtempSync(join(process.env.XDG_STATE_HOME, 'case-'))))

const sample = (folder) => Object.entries(released('files')).find(([name]) => name.includes(`/${folder}/`))

function store(name, text) {
  const file = join(process.env.XDG_STATE_HOME, name)
  mkdirSync(dirname(file), { recursive: true, mode: 0o700 })
  writeFileSync(file, text, { mode: 0o600 })
}

test("the release's token file still opens its project's dashboard", async () => {
  const [name, text] = sample('tokens')
  store(name, text)
  const cwd = vi.spyOn(process, 'cwd').mockReturnValue('/srv/shop')
  onTestFinished(() => cwd.mockRestore())
  const app = await startApp({ requireToken: true })
  expect(await printedToken(app.lines)).toBe(text.trim())
  expect((await app.request(`/_debug/meta?token=${text.trim()}`)).status).toBe(200)
})

test("the extension finds an app by the release's record", async () => {
  const [name, text] = sample('apps')
  const stored = JSON.parse(text)
  const server = await listen((_req, res) => res.setHeader('x-kickscope-instance', stored.instance).end())
  const record = { ...stored, pid: process.pid, url: `${clientFor(server).origin}/_debug` }
  store(name, JSON.stringify(record))
  expect(await findApps()).toEqual([record])
})

test("an app's record has all that the release's extension reads", async () => {
  await printedToken((await startApp()).lines)
  const folder = join(process.env.XDG_STATE_HOME, 'kickscope', 'apps')
  const [name] = readdirSync(folder)
  const [before, now] = [{}, {}]
  noteShape(before, 'record', JSON.parse(sample('apps')[1]))
  noteShape(now, 'record', JSON.parse(readFileSync(join(folder, name), 'utf8')))
  expect(name).toMatch(/^\d+-\w+\.json$/)
  expect(brokenPromises(before, now)).toEqual([])
})

test("the extension reads the release's tokens and address, and stores them alike", async () => {
  const open = ({ secrets, workspaceState }) =>
    openStorage(
      { get: async (key) => secrets[key], store: async (key, value) => void (secrets[key] = value) },
      { get: (key) => workspaceState[key], update: (key, value) => (workspaceState[key] = value) },
    )
  const { tokens, lastAddress } = open(released('extension'))
  const url = lastAddress.get()
  expect([url, await tokens.get(url)]).toEqual(['http://127.0.0.1:3000/_debug', 'kept-token'])

  const written = { secrets: {}, workspaceState: {} }
  await open(written).tokens.store(url, 'kept-token')
  open(written).lastAddress.set(url)
  expect(written).toEqual(released('extension'))
})
