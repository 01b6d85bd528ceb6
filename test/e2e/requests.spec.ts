import { expect, openTab, test, violationsOn } from './fixtures'

const rows = (page) => page.locator('tbody tr')
test.use({ permissions: ['clipboard-read', 'clipboard-write'] })

test('leads from a red number to the request, its error and its timeline', async ({ page, ownApp }) => {
  const { app, devtools, origin, link } = await ownApp({ record: false })
  app.get('/ok', (_req, res) => res.end())
  app.get('/orders/:id', () =>
    devtools.span('load order', () => {
      throw new Error('no such order', { cause: new Error('timed out') })
    }),
  )
  app.use((_error, _req, res, _next) => res.sendStatus(500))
  await page.goto(`${link}#/requests`)
  await page.getByRole('switch', { name: 'Recording' }).click()
  await expect(page.getByRole('switch')).toBeChecked()
  for (const path of ['/ok', '/orders/1', '/orders/2?token=hunter2']) await fetch(origin + path)

  await openTab(page, 'Metrics')
  await page.locator('[data-route^="GET /orders"] [data-metric=serverErrors] a').click()
  await expect(rows(page)).toHaveText([
    /orders\/2\?token=\[REDACTED\] no such order500/,
    /orders\/1 no such order500/,
  ])
  await expect(page.getByRole('region', { name: 'Errors thrown' })).toContainText('2×Error: no such order')
  await rows(page).last().getByRole('link').click()
  const details = page.getByRole('region', { name: 'Request details' })
  await expect(details).toContainText('Caused by Error: timed out')
  await expect(details.getByRole('region', { name: 'Error' }).getByRole('link').first()).toHaveAttribute(
    'href',
    /^vscode:.*requests\.spec\.ts:\d+/,
  )
  await expect(details.locator('[aria-current=true]').first()).toContainText(
    "throw new Error('no such order'",
  )
  await expect(details.getByRole('tree')).toContainText('load order')
  await details.getByRole('button', { name: 'Copy as curl' }).click()
  expect(await page.evaluate(() => navigator.clipboard.readText())).toContain(`curl '${origin}/orders/1' -H`)
  expect(await violationsOn(page)).toEqual([])
})

test('the list is live, and can be paused and filtered', async ({ page, demo }) => {
  const app = await demo()
  await page.goto(`${app.link}#/requests`)
  for (const path of ['/tasks/999', '/projects/1/report']) await app.call(path)
  await expect(rows(page)).toHaveText([/report/, /999/])
  await page.getByRole('button', { name: 'Pause' }).click()
  await app.call('/tasks/998')
  await page.waitForResponse(
    async (response) =>
      response.url().endsWith('/requests?kind=all') && (await response.text()).includes('/998'),
  )
  await expect(rows(page)).toHaveCount(2)
  await page.getByRole('button', { name: 'Resume' }).click()
  await page.getByRole('button', { name: '4xx' }).click()
  await expect(rows(page)).toHaveText([/998 .*task/i, /999/])
  await page.getByRole('button', { name: 'any status' }).click()
  await page.getByRole('button', { name: '100 ms+' }).click()
  await expect(rows(page).filter({ hasText: 'report' })).toHaveCount(1)

  await openTab(page, 'Findings')
  await expect(page.getByRole('tabpanel')).toContainText(
    /Define \/api\/v1\/tasks\/mine before.*ran one statement 14 times/,
  )
})

test('an operation leads from the Overview to its error, and has its rows in Routes and Metrics', async ({
  page,
  ownApp,
}) => {
  const { app, devtools, origin, link } = await ownApp()
  const guard = (_req, res) => res.sendStatus(401)
  app.use('/admin', guard).get('/admin/stats', (_req, res) => res.end())
  await page.goto(link)
  await fetch(`${origin}/admin/stats`)
  devtools.operation('import', 'prices', () => {})
  await devtools
    .operation('import', '<b>stock</b>', () => Promise.reject(new Error('no file')))
    .catch(() => {})

  await page
    .getByRole('region', { name: 'Failing routes' })
    .getByRole('link', { name: '<b>stock</b>' })
    .click()
  await page.getByRole('region', { name: 'Errors' }).getByRole('link', { name: 'Error: no file' }).click()
  const details = page.getByRole('region', { name: 'Request details' })
  await expect(details).toContainText('Error: no file')
  expect(await violationsOn(page)).toEqual([])

  for (const [tab, expected] of [
    ['Routes', [/stock.*requests\.spec\.ts:\d+/, /prices/]],
    ['Metrics', [/stock<\/b>11/, /prices10/]],
  ]) {
    await openTab(page, tab)
    await page.getByRole('group', { name: 'Kind' }).getByRole('button', { name: 'import' }).click()
    await expect(rows(page)).toHaveText(expected)
  }

  await page.goto(`${link}#/requests`)
  await rows(page).filter({ hasText: '/admin/stats' }).getByRole('link').click()
  await expect(details).toContainText('Answered by guard')
})

test("with the default options, the demo's statements, log lines and bodies lead to their request", async ({
  page,
  demo,
}) => {
  const app = await demo()
  const headers = { 'x-api-key': 'demo-member', 'content-type': 'application/json' }
  await app.call('/workspaces')
  await app.call('/tasks/1/comments', { method: 'POST', headers, body: '{"text":"<i>Ship it</i>"}' })
  await page.goto(`${app.link}#/queries`)
  await expect(page.getByText('Seen: ')).toContainText(/pg, pino/)
  const insert = rows(page).filter({ hasText: 'insert into "comments"' })
  await expect(insert.getByRole('link').nth(1)).toHaveAttribute('href', /^vscode:.*repository\.ts:\d+/)
  await insert.getByRole('link').first().click()
  await expect(rows(page)).toHaveText([/comments201.*\d+ · /])

  await openTab(page, 'Logs')
  await rows(page)
    .filter({ hasText: 'commented on' })
    .getByRole('link', { name: /^POST .*comments$/ })
    .click()
  const details = page.getByRole('region', { name: 'Request details' })
  await expect(details.getByRole('tree')).toContainText(/requireUser.*from "users".*1 row[\w-]+\.ts:\d+/)

  await expect(details.getByText('text: "<i>Ship it</i>"').last()).toBeVisible()
  await details.getByRole('button', { name: 'Copy as curl' }).click()
  expect(await page.evaluate(() => navigator.clipboard.readText())).toContain(
    `--data-raw '{"text":"<i>Ship it</i>"}'`,
  )
  expect(await violationsOn(page)).toEqual([])
})

test('every group of errors can be shown, and rows that wait under the pointer are announced', async ({
  page,
  ownApp,
}) => {
  const { app, origin, link } = await ownApp()
  app.get('/fail/:word', (req) => {
    throw new Error(req.params.word)
  })
  app.use((_error, _req, res, _next) => res.sendStatus(500))
  for (const word of ['one', 'two', 'three', 'four', 'five']) await fetch(`${origin}/fail/${word}`)
  await page.goto(`${link}#/requests`)
  await page.getByRole('button', { name: 'Show all 5' }).click()
  await expect(page.getByRole('region', { name: 'Errors thrown' }).getByRole('link')).toHaveCount(5)

  await rows(page).first().hover()
  await fetch(`${origin}/new`)
  await expect(page.getByRole('button', { name: 'Show 1 new request' })).toBeVisible()
  await expect(rows(page).first()).toContainText('five')
  await page.mouse.move(0, 0)
  await expect(rows(page).first()).toContainText('/new')
})
