import { mkdirSync, mkdtempSync, readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { beforeEach, expect, onTestFinished, test, vi } from 'vitest'
import { clientFor, listen, printedToken, startApp } from '../support/helpers'
import { findApps } from '../../packages/devtools-kit/src/disk/apps'
import { openStorage } from '../../packages/vscode-extension/src/core/storage'
import { breakingChanges, recorded, RELEASES } from './compare.mjs'
import { noteShape } from './endpoints.mjs'

beforeEach(() => {
  vi.stubEnv('XDG_STATE_HOME', mkdtempSync(join(process.env.XDG_STATE_HOME, 'case-')))
})

const sample = (release, folder) =>
  Object.entries(recorded(release, 'files')).find(([name]) => name.includes(`/${folder}/`))

function store(name, text) {
  const file = join(process.env.XDG_STATE_HOME, name)
  mkdirSync(dirname(file), { recursive: true, mode: 0o700 })
  writeFileSync(file, text, { mode: 0o600 })
}

test.each(RELEASES)("the token file of %s still opens its project's dashboard", async (release) => {
  const [name, text] = sample(release, 'tokens')
  store(name, text)
  const cwd = vi.spyOn(process, 'cwd').mockReturnValue('/srv/shop')
  onTestFinished(() => cwd.mockRestore())
  const app = await startApp({ requireToken: true })
  expect(await printedToken(app.lines)).toBe(text.trim())
  expect((await app.request(`/_debug/meta?token=${text.trim()}`)).status).toBe(200)
})

test.each(RELEASES)('the extension finds an app by the record that %s wrote', async (release) => {
  const [name, text] = sample(release, 'apps')
  const stored = JSON.parse(text)
  const server = await listen((_req, res) => res.setHeader('x-kickscope-instance', stored.instance).end())
  const record = { ...stored, pid: process.pid, url: `${clientFor(server).origin}/_debug` }
  store(name, JSON.stringify(record))
  expect(await findApps()).toEqual([record])
})

test.each(RELEASES)("an app's record has every field that the extension of %s reads", async (release) => {
  await printedToken((await startApp()).lines)
  const folder = join(process.env.XDG_STATE_HOME, 'kickscope', 'apps')
  const [name] = readdirSync(folder)
  const before = {}
  const now = {}
  noteShape(before, 'record', JSON.parse(sample(release, 'apps')[1]))
  noteShape(now, 'record', JSON.parse(readFileSync(join(folder, name), 'utf8')))
  expect(name).toMatch(/^\d+-\w+\.json$/)
  expect(breakingChanges(before, now)).toEqual([])
})

test.each(RELEASES)(
  'the extension reads the tokens and address of %s, and stores them in the same form',
  async (release) => {
    const open = ({ secrets, workspaceState }) =>
      openStorage(
        {
          get: async (key) => secrets[key],
          store: async (key, value) => {
            secrets[key] = value
          },
        },
        { get: (key) => workspaceState[key], update: (key, value) => (workspaceState[key] = value) },
      )
    const { tokens, lastAddress } = open(recorded(release, 'extension'))
    const url = lastAddress.get()
    expect({ url, token: await tokens.get(url) }).toEqual({
      url: 'http://127.0.0.1:3000/_debug',
      token: 'kept-token',
    })

    const written = { secrets: {}, workspaceState: {} }
    await open(written).tokens.store(url, 'kept-token')
    open(written).lastAddress.set(url)
    expect(written).toEqual(recorded(release, 'extension'))
  },
)
