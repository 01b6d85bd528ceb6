import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { findCodeServer } from '../support/code-server.mjs'
import { startEditor } from '../support/editor-process.mjs'
import { root } from '../../scripts/run.mjs'
import { expect as baseExpect, test } from './fixtures'
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { SHOP as CRASHING } from '../fixtures/shop.mjs'
import { createProject } from '../support/project.mjs'

const expect = baseExpect.configure({ timeout: 40_000 })
const DEMO = join(root, 'examples', 'task-tracker')

test.skip(!findCodeServer(), 'VS Code is not installed')
test.describe.configure({ timeout: 240_000 })
test.use({ viewport: { width: 1440, height: 1400 }, permissions: ['clipboard-read', 'clipboard-write'] })

/** This page object drives the editor in a page of its own, since VS Code logs errors that are not ours. */
async function openEditor({ context, folder, after }, trusted = true, workspace = DEMO) {
  const editor = await startEditor(folder, { trusted, env: { XDG_STATE_HOME: folder } })
  after(editor.stop)
  const page = await context.newPage()
  await editor.open(page, workspace)
  if (!trusted) await page.getByRole('button', { name: /No, I don't trust/ }).click()
  await page.locator('.activitybar a[aria-label^="Kickscope"]').click()
  const input = page.locator('.quick-input-widget input')

  async function answer(title, text) {
    await expect(page.locator('.quick-input-title')).toContainText(title)
    await input.fill(text)
    await input.press('Enter')
  }

  return {
    page,
    answer,
    status: page.locator('[id="kickscope.kickscope-vscode.status"]'),
    row: (view, text) =>
      page.getByRole('tree', { name: view, exact: true }).getByRole('treeitem').filter({ hasText: text }),
    lens: (text) => page.locator('.codelens-decoration').filter({ hasText: text }),
    async run(command, category = 'Kickscope') {
      await page.keyboard.press('F1')
      await input.fill(`>${category}: ${command}`)
      await page.locator('.quick-input-list').getByText(`${category}: ${command}`, { exact: true }).click()
    },
    /** This runs an action that opens the dashboard, and returns the address that the editor opened. */
    async linkOf(action) {
      await action()
      await page.getByRole('dialog').getByRole('button', { name: 'Copy', exact: true }).click()
      return page.evaluate(() => navigator.clipboard.readText())
    },
  }
}

const lineOf = (file, text) =>
  readFileSync(join(DEMO, 'src', file), 'utf8')
    .split('\n')
    .findIndex((line) => line.includes(text)) + 1

test('connects by itself, shows live trees and lenses, opens source, and survives a restart', async ({
  context,
  folder,
  after,
  demo,
}) => {
  const { page, row, lens, status, run, answer } = await openEditor({ context, folder, after })
  await expect(page.getByText('DevToolsAdapter().attach(app)')).toBeVisible()
  let app = await demo()
  await expect(status).toHaveText(/Healthy · Live/)
  await expect(row('Health', 'task-tracker')).toContainText('Live')

  await row('DI Container', 'Services').click()
  await row('DI Container', 'authService').locator('.monaco-tl-twistie').click()
  await expect(row('DI Container', 'userRepository')).toBeVisible()

  const route = row('Routes', /GET \/api\/v1\/workspaces(?!\/)/)
  await route.click()
  await expect(page.getByRole('tab', { selected: true, name: 'workspace-controller.ts' })).toBeVisible()
  await expect(page.locator('.statusbar')).toContainText(
    `Ln ${lineOf('controllers/workspace-controller.ts', 'async list(')},`,
  )
  await expect(lens('workspaceController')).toHaveText('workspaceController · singleton · 0 dependents')
  for (const calls of ['1 call', '2 calls']) {
    await app.call('/workspaces')
    await expect(lens(/GET.\/api\/v1\/workspaces.·/)).toContainText(
      new RegExp(`${calls}.·.p95.*\\d.quer(y|ies).a.call`),
    )
    await expect(route).toContainText(calls)
  }
  await expect(row('Health', 'Requests')).toContainText('2')
  await expect(route).toHaveAttribute('aria-selected', 'true')
  await expect(row('DI Container', 'userRepository')).toBeVisible()

  await run('Copy as curl')
  await answer('Copy as curl', 'DELETE')
  await expect
    .poll(() => page.evaluate(() => navigator.clipboard.readText()))
    .toBe(`curl -X DELETE '${app.origin}/api/v1/tasks/:id'`)
  await run('Go to Route…')
  await answer('Go to Route', 'schedule')
  await expect(page.locator('.statusbar')).toContainText(
    `Ln ${lineOf('controllers/task-controller.ts', 'async schedule(')},`,
  )

  await page.locator('[id="status.problems"]').click()
  await page.locator('.markers-panel').getByText('is never reached').click()
  await expect(page.locator('.statusbar')).toContainText(
    `Ln ${lineOf('controllers/task-controller.ts', 'async mine(')},`,
  )

  await app.stop()
  await expect(status).toHaveText(/Disconnected/)
  await expect(page.locator('.codelens-decoration')).toHaveCount(0)
  app = await demo()
  await app.call('/tasks/1')
  await expect(lens(/GET.\/api\/v1\/tasks\/:id.·/)).toContainText('1 call')

  await run('Disconnect')
  await expect(status).toBeHidden()
})

test('in an untrusted workspace it waits to be asked, and takes an address and a token', async ({
  context,
  folder,
  after,
  demo,
  ownApp,
}) => {
  await demo()
  const { page, row, status, run, answer } = await openEditor({ context, folder, after }, false)
  await expect(page.getByText('This workspace is not trusted')).toBeVisible()
  // Its record goes to another folder than the editor reads, as if it ran on another machine.
  const remote = await ownApp({ requireToken: true, secret: 'a+b&c%41' })
  // code-server turns a link to 127.0.0.1 into one to its own proxy, without the path.
  const elsewhere = remote.app.listen(0, '127.0.0.2')
  after(() => elsewhere.close().closeAllConnections())
  await run('Connect to App…')
  await expect(page.locator('.quick-input-list')).toContainText('task-tracker')
  await expect(status).toBeHidden()
  await page.getByText('Enter an address…').click()
  await expect(page.getByPlaceholder('localhost:3000')).toBeVisible()
  await answer('Connect to App', ` 127.0.0.2:${elsewhere.address().port}/ `)
  await expect(row('Health', 'The token is missing or wrong')).toBeVisible()

  await page.getByRole('button', { name: 'Set DevTools Token…' }).click()
  await answer('DevTools token', 'a+b&c%41')
  await expect(status).toHaveText(/Healthy · Live/)

  const opened = context.waitForEvent('request', {
    predicate: (request) => request.url().includes('token='),
    timeout: 40_000,
  })
  await run('Open Dashboard')
  await page.getByRole('dialog').getByRole('button', { name: 'Open', exact: true }).click({ timeout: 20_000 })
  expect(new URL((await opened).url()).searchParams.get('token')).toBe('a+b&c%41')
  await page.bringToFront()

  let handshakes = 0
  elsewhere.prependListener('request', ({ url }) => (handshakes += Number(url.endsWith('/meta'))))
  await run('Refresh')
  await expect.poll(() => handshakes).toBe(1)
  await run('Clear Token')
  await expect(row('Health', 'The token is missing or wrong')).toBeVisible()
  await run('Clear Token')
  await expect(page.getByText('No token is stored for this app.').first()).toBeVisible()
})

const SHOP = `import { createRequire } from 'node:module'
const require = createRequire(process.env.LIBRARIES)
const app = require('express')()
const devtools = require('kickscope').DevToolsAdapter({ secret: false }).attach(app)
app.get('/pay', function pay() {
  throw new RangeError('card declined')
})
app.listen(0, '127.0.0.2')
`

test("an app's paths map to the workspace, and its error is marked until the file changes", async ({
  context,
  folder,
  after,
}) => {
  // The app runs from a copy that is then removed, so its paths lead nowhere here, as a container's do.
  const inside = join(folder, 'container')
  const workspace = join(folder, 'workspace')
  for (const at of [inside, join(workspace, 'api'), join(workspace, 'other')])
    mkdirSync(join(at, 'src'), { recursive: true })
  mkdirSync(join(workspace, '.vscode'))
  for (const file of [
    join(inside, 'src/shop.mjs'),
    join(workspace, 'api/src/shop.mjs'),
    join(workspace, 'other/shop.mjs'),
  ])
    writeFileSync(file, SHOP)
  const env = { ...process.env, LIBRARIES: import.meta.filename, XDG_STATE_HOME: inside }
  const child = spawn(process.execPath, ['src/shop.mjs'], {
    cwd: inside,
    env,
    stdio: ['ignore', 'pipe', 'ignore'],
  })
  after(() => child.kill('SIGKILL'))
  const [address] = /http:[/\d.:]+\d/.exec(String(await once(child.stdout, 'data')))
  for (const path of ['/pay', '/pay', '/_debug/routes', '/_debug/requests']) await fetch(address + path)
  rmSync(join(inside, 'src'), { recursive: true })

  const { page, row, lens, run, answer, linkOf } = await openEditor(
    { context, folder, after },
    true,
    workspace,
  )
  const configure = (settings) =>
    writeFileSync(join(workspace, '.vscode/settings.json'), JSON.stringify(settings))
  const marks = page.locator('.markers-panel').getByText('card declined (2 times, last in GET /pay)')
  const path = page.locator('.monaco-breadcrumbs').first()
  await run('Connect to App…')
  await answer('Connect to App', address)
  await page.locator('[id="status.problems"]').click()
  await expect(page.locator('.markers-panel')).toContainText('api/src')
  await expect(marks).toBeVisible()
  await row('Errors and Requests', 'RangeError: card declined').click()
  await expect(page.locator('.statusbar')).toContainText('Ln 6,')
  await expect(path).toContainText(/api.*src.*shop\.mjs/)

  const fromLens = decodeURIComponent(await linkOf(() => lens('2 calls').getByRole('button').click()))
  expect(fromLens).toContain(`#/routes?route=GET /pay&appFolder=${inside}&localFolder=${workspace}/api`)
  expect(
    decodeURIComponent(
      await linkOf(() =>
        row('Errors and Requests', /^GET \/pay/)
          .first()
          .click(),
      ),
    ),
  ).toMatch(/#\/requests\?id=\w+-2/)

  await page.locator('.view-line', { hasText: 'listen' }).click()
  await page.keyboard.type(' ')
  await expect(marks).toBeHidden()

  configure({ 'kickscope.pathMappings': { [join(inside, 'src')]: '${workspaceFolder}/other' } })
  await marks.click()
  await expect(path).toContainText(/other.*shop\.mjs/)
  await expect(lens('2 calls')).toBeVisible()
  configure({ 'kickscope.pathMappings': { [join(inside, 'src')]: 'other' }, 'kickscope.codeLens': false })
  await expect(lens('2 calls')).toBeHidden()

  await run('Open URL', 'Developer')
  await page
    .locator('.quick-input-widget input')
    .fill(`code-oss://kickscope.kickscope-vscode/open?file=${workspace}/api/src/shop.mjs&line=3&column=2`)
  await page.keyboard.press('Enter')
  await page.getByRole('dialog').getByRole('button', { name: 'Open', exact: true }).click()
  await expect(page.locator('.statusbar')).toContainText('Ln 3, Col 2')
})

test('a crash is marked on its line while the app is down', async ({ context, folder, after }) => {
  const shop = createProject({ 'shop.cjs': CRASHING }, after)
  const { page } = await openEditor({ context, folder, after }, true, shop.folder)
  await (await shop.start(['shop.cjs'], { XDG_STATE_HOME: folder }).app()).call('/crash/1')
  await page.locator('[id="status.problems"]').click()
  await page.locator('.markers-panel').getByText('The app crashed here: TypeError: no cart for 1').click()
  await expect(page.locator('.statusbar')).toContainText('Ln 14,')
})
