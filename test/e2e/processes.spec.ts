import { CLI, createProject } from '../support/project.mjs'
import { redisServer } from '../support/redis-process.mjs'
import { expect, openTab, test, violationsOn } from './fixtures'

const COMMENT = {
  method: 'POST',
  headers: { 'x-api-key': 'demo-member', 'content-type': 'application/json' },
  body: '{"text":"Ship it"}',
}

test("a request's waterfall goes on into the worker, whose own page leads back", async ({ page, demo }) => {
  test.skip(!redisServer, 'Redis is not installed')
  const app = await demo()
  await app.call('/tasks/1/comments', COMMENT)
  await page.goto(`${app.link}#/requests`)
  await page.getByRole('link', { name: '/comments' }).click()
  const row = (text) => page.getByRole('treeitem').filter({ hasText: text })
  await expect(row('task-tracker (src/worker.ts) · search.index')).toBeVisible({ timeout: 20_000 })
  await row('insert into search_index').click()
  await expect(page.getByRole('region', { name: 'Span details' })).toContainText('worker.ts')
  await expect(page.getByRole('button', { name: 'Explain' })).toHaveCount(0)
  expect(await violationsOn(page, 'main')).toEqual([])

  await openTab(page, 'Topology')
  await expect(page.getByRole('main')).toContainText(/src\/worker\.ts/)
  expect(await violationsOn(page)).toEqual([])

  await page
    .getByRole('combobox', { name: 'Process' })
    .selectOption({ label: 'task-tracker (src/worker.ts)' })
  await page.getByRole('link', { name: 'search.index' }).click()
  await expect(page.getByText('Caused by')).toContainText(
    'POST /api/v1/tasks/:id/comments in task-tracker (src/main.ts)',
  )
})

test('kickscope open shows the crash of an app that never listened', async ({ page, after }) => {
  const project = createProject({ 'app.cjs': 'const config = {}\nconsole.log(config.db.url)' }, after)
  await project.finish([CLI, 'run', '--', process.execPath, 'app.cjs'])
  const viewer = project.start([CLI, 'open'], { BROWSER: 'true' })
  await expect.poll(viewer.output).toMatch(/http:\S+/)
  await page.goto(/http:\S+/.exec(viewer.output())[0])
  await expect(page.getByRole('main')).toContainText("Cannot read properties of undefined (reading 'url')")
  await expect(page.getByRole('main')).toContainText('app.cjs:2')
  expect(await violationsOn(page)).toEqual([])
})

test('an error has its variables from the second failure on', async ({ page, after }) => {
  const source = `require('express')()
    .get('/orders/:id', (req, res) => {
      const order = { id: req.params.id, customer: undefined }
      res.json(order.customer.name)
    })
    .listen(0, '127.0.0.1')`
  const app = await createProject({ 'app.cjs': source }, after)
    .start([CLI, 'run', '--', process.execPath, 'app.cjs'])
    .app()
  async function fail(path) {
    await app.call(path)
    await page.goto(`${app.link}#/requests`)
    await page.getByRole('link', { name: path }).click()
  }
  await fail('/orders/1')
  await expect(page.getByRole('main')).toContainText('Repeat the request')
  // The debugger is turned on 200 ms after the first failure.
  await page.waitForTimeout(400)
  await fail('/orders/2')
  await expect(page.getByRole('main')).toContainText(/order.*id: "2", customer: undefined/)
  expect(await violationsOn(page, 'main')).toEqual([])
})
