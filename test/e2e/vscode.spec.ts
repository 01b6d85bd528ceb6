import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { findCodeServer } from '../support/code-server.mjs'
import { startEditor } from '../support/editor-process.mjs'
import { root } from '../../scripts/run.mjs'
import { expect as baseExpect, test } from './fixtures'

const expect = baseExpect.configure({ timeout: 40_000 })
const DEMO = join(root, 'examples', 'task-tracker')

test.skip(!findCodeServer(), 'VS Code is not installed')
test.describe.configure({ timeout: 240_000 })
test.use({ viewport: { width: 1440, height: 1400 }, permissions: ['clipboard-read', 'clipboard-write'] })

/** A page object for the editor. Its own page, since VS Code logs errors that are not ours. */
async function openEditor({ context, folder, after }, trusted = true) {
  const editor = await startEditor(folder, { trusted, env: { XDG_STATE_HOME: folder } })
  after(editor.stop)
  const page = await context.newPage()
  await editor.open(page, DEMO)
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
    async run(command) {
      await page.keyboard.press('F1')
      await input.fill(`>Kickscope: ${command}`)
      await page.locator('.quick-input-list').getByText(`Kickscope: ${command}`).click()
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
    await expect(lens(/GET.\/api\/v1\/workspaces.·/)).toContainText(`${calls} · p95`)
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
})
