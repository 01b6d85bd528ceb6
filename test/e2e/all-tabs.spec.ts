import { expect, openTab, pill, routeFigure, test, violationsOn } from './fixtures'

const TABS =
  'Overview Findings Requests Queries Logs Metrics Queues Routes Container Graph Topology Runtime Memory Config'.split(
    ' ',
  )

async function show(page, name) {
  await openTab(page, name)
  await expect(page.getByRole('tabpanel').locator('.card').first()).toBeVisible()
  await expect(page.getByText(/^(Loading|Laying out)…$/)).toHaveCount(0)
}

/** Only the colours differ between the themes, so the dark one is checked for its contrast alone. */
async function expectAccessible(page, where) {
  expect.soft(await violationsOn(page), `${where}, light`).toEqual([])
  await page.emulateMedia({ colorScheme: 'dark' })
  await expect(page.locator('html')).toHaveCSS('color-scheme', 'dark')
  expect
    .soft(await violationsOn(page, 'html', ['color-contrast', 'link-in-text-block']), `${where}, dark`)
    .toEqual([])
  await page.emulateMedia({ colorScheme: 'light' })
  await expect(page.locator('html')).toHaveCSS('color-scheme', 'light')
}

test('axe finds nothing on any tab or modal, in either theme', async ({ page, demo }) => {
  test.slow()
  await page.goto((await demo({ DEMO_TRAFFIC: 'on' })).link)
  await expect(page.getByRole('tab')).toHaveText(TABS)
  for (const name of TABS) {
    await show(page, name)
    await expectAccessible(page, name)
  }
  await show(page, 'Metrics')
  await page.getByTitle('GET /api/v1/tasks/:id', { exact: true }).click()
  await expect(page.getByRole('region', { name: 'Providers' })).toBeVisible()
  await expectAccessible(page, "a route's page")
  for (const name of ['Send…', 'Source links']) {
    await page.getByRole('button', { name }).click()
    await expect(page.getByRole('dialog')).toBeVisible()
    await expectAccessible(page, name)
    await page.keyboard.press('Escape')
  }
  await page.keyboard.press('Control+k')
  await page.getByRole('dialog').getByRole('combobox').fill('taskService')
  await expect(page.getByRole('dialog').getByRole('option')).toHaveCount(1)
  await expectAccessible(page, 'palette')
  await page.keyboard.press('Enter')
  await expect(page.getByRole('dialog')).toHaveAccessibleName('taskService')
  await expectAccessible(page, 'detail modal')
})

test('no tab is wider than a 400 px screen', async ({ page, demo }) => {
  await page.setViewportSize({ width: 400, height: 800 })
  await page.goto((await demo({ DEMO_TRAFFIC: 'on' })).link)
  for (const name of TABS) {
    await show(page, name)
    expect(await page.evaluate(() => document.documentElement.scrollWidth), name).toBe(400)
  }
})

test('an empty tab shows the line of code that fills it', async ({ page, ownApp }) => {
  await page.goto((await ownApp({ runtime: { enabled: false } })).link)
  await expect(page.getByRole('tab')).toHaveText(TABS.slice(0, -1))
  for (const name of TABS.slice(0, -1)) {
    await show(page, name)
    // No code fills Findings, so it says where else to look.
    const hint = name === 'Findings' ? page.getByRole('link', { name: 'Requests' }) : page.locator('pre')
    await expect(hint.first(), name).toBeVisible()
  }
})

test('the palette finds tabs and routes, and Config redacts', async ({ page, demo }) => {
  await page.goto((await demo({ APP_DB: 'postgres://app:hunter2@db/app' })).link)
  await expect(pill(page)).toHaveText('Live')
  await page.keyboard.press('Control+k')
  await page.keyboard.type('/comments')
  await expect(page.getByRole('dialog').getByRole('option')).toHaveCount(2)
  await page.keyboard.press('ArrowDown')
  await page.keyboard.press('Enter')
  await expect(page.getByRole('heading', { name: /^POST.*comments/ })).toBeVisible()

  await page.getByRole('button', { name: 'Go to…' }).click()
  await page.keyboard.type('config\n')
  await expect(page.getByRole('row', { name: 'APP_DB' })).toContainText('postgres://app:[REDACTED]@db/app')
  await page.getByRole('searchbox').fill('XDG_STATE_HOME')
  await expect(page.locator('tbody tr')).toHaveText(['XDG_STATE_HOME[REDACTED]'])
})

test("the app's text is shown as text", async ({ page, ownApp }) => {
  const name = '<img src=x onerror=alert(1)>'
  const counters = {
    totalConnections: 0,
    activeConnections: 0,
    messagesReceived: 0,
    messagesSent: 0,
    errors: 0,
  }
  const source = {
    name,
    introspect: () => ({ state: { [name]: name } }),
    registrations: () => [{ token: name, kind: name, scope: 'singleton', dependencies: [name] }],
    queueStats: () => [{ name, error: name }],
    wsStats: () => ({ ...counters, namespaces: { [name]: { connections: 0 } }, rooms: {} }),
  }
  const { app, origin, link } = await ownApp({ adapters: [source] })
  app.get(/^\/x$|<img src=x onerror=alert(1)>/, (_req, res) => res.end())
  await fetch(`${origin}/x`)
  await page.goto(link)
  for (const tab of ['Overview', 'Topology', 'Routes', 'Metrics', 'Container', 'Queues', 'Graph']) {
    await show(page, tab)
    await expect(page.getByRole('tabpanel'), tab).toContainText(name)
    await expect(page.locator('main img')).toHaveCount(0)
  }
})

test('live updates move no focus, scroll position, open row or selection', async ({ page, demo }) => {
  const app = await demo()
  await page.goto(`${app.link}#/container`)
  const row = page.getByRole('button', { name: 'Expand requestContext' })
  await row.click()
  const scrolled = await page.evaluate(() => scrollY)
  expect(scrolled).toBeGreaterThan(0)
  await app.call('/tasks/1')
  await expect(page.locator('[data-metric="resolveCount"] dd')).toHaveText('1')
  await expect(row).toBeFocused()
  expect(await page.evaluate(() => scrollY)).toBe(scrolled)

  await app.call('/workspaces')
  await openTab(page, 'Metrics')
  await page.getByText('/workspaces').selectText()
  for (let count = 0; count < 2; count++) await app.call('/workspaces')
  await expect(routeFigure(page, 'GET /api/v1/workspaces')).toHaveText('3')
  expect(await page.evaluate(() => String(getSelection()))).toBe('/workspaces')
  await page.evaluate(() => getSelection().removeAllRanges())
  await expect(page.locator('tbody tr')).toHaveText([/workspaces/, /tasks/])
})

test('the first load is at most 80 kB of gzipped JS and CSS, all from the app', async ({ page, ownApp }) => {
  const { link, origin } = await ownApp()
  await page.goto(link)
  await expect(page.getByText('Healthy')).toBeVisible()
  const resources = await page.evaluate(() =>
    performance.getEntriesByType('resource').map((entry) => entry.toJSON()),
  )
  const bytes = resources
    .filter(({ name }) => /-(js|css)$/.test(name))
    .reduce((sum, { encodedBodySize }) => sum + encodedBodySize, 0)
  expect(bytes).toBeGreaterThan(10_000)
  expect(bytes).toBeLessThanOrEqual(80_000)
  expect(resources.filter(({ name }) => !name.startsWith(origin))).toEqual([])
})
