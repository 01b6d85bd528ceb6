import { expect, test, violationsOn } from './fixtures'

const region = (page, name) => page.getByRole('region', { name, exact: true })
const span = (page, text) => page.getByRole('treeitem').filter({ hasText: text })

async function expectAccessibleAndNarrow(page, colorScheme) {
  await page.emulateMedia({ colorScheme })
  await expect(page.locator('html')).toHaveAttribute('data-theme', colorScheme)
  expect(await violationsOn(page, 'main')).toEqual([])
  await page.setViewportSize({ width: 400, height: 800 })
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(400)
  await page.setViewportSize({ width: 1440, height: 900 })
}

test("the demo's N+1 is one row under its handler, with its SQL, parameters and loop", async ({
  page,
  demo,
}) => {
  test.slow()
  const app = await demo()
  await app.call('/projects/1/report')
  await page.goto(`${app.link}#/requests`)
  await page.getByRole('link', { name: '/report' }).click()
  await expect(page.locator('[data-metric=databaseTime]')).toContainText(/ ms.*% · 18 queries/)
  const group = span(page, '× 14')
  await expect(group).toHaveAttribute('aria-level', '2')
  await expect(group).toContainText(/from "comments".*report-service\.ts:22/)

  await group.click()
  await expect(span(page, 'from "comments"')).toHaveCount(15)
  await page.keyboard.press('ArrowDown')
  await page.keyboard.press('ArrowDown')
  const details = region(page, 'Span details')
  await expect(details.locator('pre')).toContainText(/^select\n.*\nfrom\n {2}"comments"\nwhere/s)
  await expect(details.getByRole('group', { name: 'Parameters' }).getByRole('listitem')).toHaveText(['$1 =3'])
  await expect(details.getByRole('link')).toContainText([/repository\.ts/, /report-service\.ts:22/])
  await expectAccessibleAndNarrow(page, 'light')

  await page.reload()
  await page.getByRole('treeitem', { selected: true }).press('ArrowLeft')
  await expect(group).toBeFocused()
  await page.keyboard.press('ArrowLeft')
  await expect(span(page, 'from "comments"')).toHaveCount(1)
  await page.keyboard.press('Escape')
  await expect(details).toHaveCount(0)

  await page.getByRole('group', { name: 'Span kind' }).getByRole('button', { name: 'span' }).click()
  await expect(page.getByRole('treeitem')).toHaveText([/^handler/, /render report/])
})

test('a request that hangs stands out, says what it waits for, and its page follows it to its end', async ({
  page,
  ownApp,
  listen,
}) => {
  test.slow()
  const { app, devtools, origin, link } = await ownApp({ record: true })
  const upstream = []
  const silent = await listen((_req, res) => upstream.push(res))
  let resume
  app.get('/quick', (_req, res) => setTimeout(() => res.end(), 20))
  app.get('/rates', async (_req, res) => {
    await fetch(`${silent}/silent`)
    await devtools.span('convert', () => new Promise((resolve) => (resume = resolve)))
    res.json({ rate: 2 })
  })
  await page.goto(`${link}#/requests?q=quick`)
  await fetch(`${origin}/quick`)
  const running = region(page, 'Running')
  await expect(running).toContainText(/Nothing right now/)
  const tableTop = async () => (await page.getByRole('table').boundingBox()).y
  const before = await tableTop()
  for (const until = Date.now() + 2000; Date.now() < until;) {
    await fetch(`${origin}/quick`)
    expect(await tableTop()).toBe(before)
  }

  const response = fetch(`${origin}/rates`)
  await expect(running.getByRole('link')).toContainText(
    /\/rates.*Waiting for a response to.*\/silent.*running/,
  )
  await expect(running).toContainText('1 stuck')
  await expectAccessibleAndNarrow(page, 'dark')

  const requestLink = await running.getByRole('link').getAttribute('href')
  await page.getByRole('tab', { name: 'Findings' }).click()
  const fromFinding = await page.getByRole('link', { name: 'Open the request' }).getAttribute('href')
  expect(requestLink).toContain(/id=[\w-]+/.exec(fromFinding)[0])
  await page.goBack()

  await running.getByRole('link').click()
  await expect(page.getByText('It seems to be stuck.')).toBeVisible()
  await expect(span(page, '/silent')).toContainText('running')
  await span(page, '/silent').click()
  await expectAccessibleAndNarrow(page, 'dark')

  upstream[0].end()
  await expect(span(page, 'convert')).toContainText('running')
  await expect(span(page, '/silent')).toBeFocused()
  resume()
  await response
  await expect(region(page, 'Response')).toContainText('rate: 2')
  await expect(region(page, 'Request details')).not.toContainText(/running|stuck/)
  await page.getByRole('link', { name: 'All requests' }).click()
  await expect(page.getByRole('searchbox')).toHaveValue('quick')
})

test('an error that the app logged is marked so', async ({ page, ownApp }) => {
  const { app, origin, link } = await ownApp({ record: true })
  app.get('/order', (_req, res) => {
    console.debug(new RangeError('no stock'))
    res.sendStatus(500)
  })
  const { headers } = await fetch(`${origin}/order`)
  await page.goto(link + new URL(headers.get('x-debug-link'), origin).hash)
  await expect(page.getByText('The app caught and logged this error')).toBeVisible()
})

test('like subtrees fold, and a long timeline says how many events it left out', async ({ page, ownApp }) => {
  const { app, devtools, origin } = await ownApp({ record: true })
  app.get('/posts/:count', (req, res) => {
    for (let index = 0; index < req.params.count; index++)
      devtools.span('author', () => devtools.span('lookup', () => {}))
    res.end()
  })
  const open = async (path) => page.goto(origin + (await fetch(origin + path)).headers.get('x-debug-link'))
  await open('/posts/40')
  await expect(page.getByRole('treeitem')).toHaveText([/^handler/, /× 40author/])
  await open('/posts/300')
  await expect(region(page, 'Timeline')).toContainText(/\d+ events were left out/)
})

test("an earlier release's timeline, and a span kind of a later one, are shown as plain rows", async ({
  page,
  ownApp,
}) => {
  const { link } = await ownApp()
  const source = { file: '/app/src/db.ts', line: 3, column: 1 }
  const timeline = [
    { kind: 'handler', name: 'list', startMs: 0, durationMs: 9 },
    ...[1, 2, 3, 4].map((startMs) => ({ kind: 'query', name: 'select 1', startMs, durationMs: 1, source })),
    { kind: 'mail', name: '<b>Welcome</b>', startMs: 6 },
  ]
  const summary = { id: 'old-1', method: 'GET', url: '/a', route: '/a', routeKey: 'GET /a', status: 200 }
  const json = {
    ...summary,
    durationMs: 10,
    startedAt: new Date().toISOString(),
    queryCount: 4,
    queryMs: 4,
    timeline,
  }
  await page.route('**/requests/old-1', (route) => route.fulfill({ json }))
  await page.goto(`${link}/#/requests?id=old-1`)
  await expect(page.getByRole('treeitem', { level: 1 })).toHaveText([
    /list/,
    /× 4select 1db\.ts:3/,
    'mail<b>Welcome</b>unfinished',
  ])
  await expect(region(page, 'Timeline')).toContainText('4 queries in 4.00 ms')
  await expect(region(page, 'Where the time went')).toHaveCount(0)
})

test('Send opens a slow request while it runs, and leaves it running', async ({ page, ownApp }) => {
  const { app, link } = await ownApp({ record: true })
  const waiting = []
  app.get('/slow', (_req, res) => waiting.push(res))
  await page.goto(`${link}#/routes?route=GET /slow`)
  await page.getByRole('button', { name: 'Send…' }).click()
  await page.getByRole('button', { name: 'Send', exact: true }).click()
  await expect(page.getByText('It is still running.')).toBeVisible()
  waiting[0].status(202).end()
  await expect(region(page, 'Request details').getByText('202', { exact: true })).toBeVisible()
})
