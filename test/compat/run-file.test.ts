import { mkdirSync, mkdtempSync, readFileSync, realpathSync, utimesSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { beforeEach, describe, expect, onTestFinished, test, vi } from 'vitest'
import { root } from '../../scripts/run.mjs'
import { printedToken, startApp } from '../support/helpers'
import { connectMcp } from './cli.mjs'
import { FULL_RELEASES, recorded } from './compare.mjs'

const RECORD_KINDS = `crash drivers end entry error failure figures group log metrics providers query recorded
  routes start tally`.split(/\s+/)

beforeEach(() => {
  vi.stubEnv('XDG_STATE_HOME', mkdtempSync(join(process.env.XDG_STATE_HOME, 'case-')))
})

describe.each(FULL_RELEASES)('a run file of release %s', (release) => {
  const text = readFileSync(new URL(`releases/${release}/run.txt`, import.meta.url), 'utf8')
  const { id, project } = JSON.parse(text.split('\n')[0])
  const { path, modifiedAt } = recorded(release, 'run')
  const responses = recorded(release, 'run-responses')

  function restore(contents) {
    const file = join(process.env.XDG_STATE_HOME, path)
    mkdirSync(dirname(file), { recursive: true, mode: 0o700 })
    writeFileSync(file, contents, { mode: 0o600 })
    utimesSync(file, new Date(modifiedAt), new Date(modifiedAt))
  }

  async function startInProject() {
    restore(text)
    const cwd = vi.spyOn(process, 'cwd').mockReturnValue(project)
    onTestFinished(() => cwd.mockRestore())
    const app = await startApp({ history: true })
    await printedToken(app.lines)
    return app
  }

  test('holds every kind of record', () => {
    const kinds = new Set(text.match(/(?<=^\w{8}\t\d+\t)\w+/gm))
    expect([...kinds].sort()).toEqual(RECORD_KINDS)
  })

  test('gives every value that the release itself served from it', async () => {
    const app = await startInProject()
    const { '/runs': runs, ...others } = responses
    expect((await app.debug('/runs')).runs.find((run) => run.id === id)).toMatchObject(runs)
    for (const [url, body] of Object.entries(others)) expect(await app.debug(url), url).toMatchObject(body)
  })

  test('is compared with the current run', async () => {
    const app = await startInProject()
    await expect
      .poll(async () => (await app.debug('/changes')).changes)
      .toContainEqual(expect.objectContaining({ subject: 'GET /orders', text: 'gone', since: id }))
  })

  test('gives its routes and providers to the MCP server', async () => {
    // The MCP server needs a project folder that exists. The header has no checksum, so it can name one.
    const folder = realpathSync(process.env.XDG_STATE_HOME)
    restore(text.replace(JSON.stringify(project), JSON.stringify(folder)))
    const client = await connectMcp(root, folder)
    onTestFinished(() => client.close())
    const ask = async (name, args) => (await client.callTool({ name, arguments: args })).content[0].text
    expect(await ask('list_routes', { run: id })).toMatch(/GET \/orders.*listOrders/)
    expect(await ask('get_provider', { run: id, token: 'orderService' })).toMatch(/orderService.*database/s)
  })
})
