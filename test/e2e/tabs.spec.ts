import { expect, openTab, routeFigure, stat, test } from './fixtures'

const rows = (page) => page.locator('tbody tr')

test('Overview shows health, counts, charts and the routes that matter', async ({ page, demo }) => {
  const app = await demo()
  for (const path of ['/tasks/1', '/tasks/999', '/projects/1/report']) await app.call(path)
  await page.goto(app.link)
  await expect(stat(page, 'status')).toHaveText('Healthy')
  await expect(stat(page, 'requests')).toHaveText('3')
  await expect(stat(page, 'clientErrors')).toHaveText('1')
  await expect(page.getByRole('region', { name: 'Findings' })).toContainText('shadowed-route')
  await expect(stat(page, 'adapters')).toContainText('awilix')
  await expect(page.getByRole('region', { name: 'Slowest routes' })).toContainText('/report')

  const chart = page.getByRole('region', { name: 'Request rate' })
  await expect(chart).toContainText(/per second\d/)
  await chart.getByRole('img').hover()
  await expect(chart).toContainText(/\d\d:\d\d:\d\d/)

  await page.getByRole('button', { name: 'About Error rate' }).focus()
  await expect(page.getByRole('tooltip')).toContainText('5xx responses as a share')
})

test('Routes searches, filters and pages, and keeps all that in the URL', async ({ page, ownApp }) => {
  const { app, link } = await ownApp()
  await page.goto(`${link}#/routes`)
  await expect(page.getByText("app.get('/hello', handler)")).toBeVisible()
  for (let index = 0; index < 55; index++) app[index < 3 ? 'post' : 'get'](`/items/${index}`, () => {})

  await expect(rows(page)).toHaveCount(50)
  await page.getByRole('button', { name: 'Next page' }).click()
  await expect(rows(page)).toHaveCount(5)
  await page.getByRole('button', { name: 'POST' }).click()
  await expect(rows(page)).toHaveCount(3)
  await page.getByRole('searchbox').fill('ITEMS/2')
  await expect(page).toHaveURL(/q=ITEMS/)
  await page.reload()
  await expect(rows(page)).toHaveText([/POST\/items\/2/])
})

test('Metrics sorts by any column', async ({ page, demo }) => {
  const app = await demo()
  for (const path of ['/tasks/1', '/tasks/999', '/projects/1/report']) await app.call(path)
  await page.goto(`${app.link}#/metrics`)
  await expect(rows(page)).toHaveText([/tasks/, /report/])
  await expect(routeFigure(page, 'GET /api/v1/tasks/:id', 'clientErrors')).toHaveText('1')
  await page.getByRole('button', { name: 'Count', exact: true }).click()
  await expect(rows(page)).toHaveText([/report/, /tasks/])
  await page.getByRole('button', { name: '4xx', exact: true }).click()
  await expect(rows(page)).toHaveText([/tasks/, /report/])
})

test('Container filters and expands, and the detail modal navigates in place', async ({ page, demo }) => {
  const app = await demo()
  await page.goto(`${app.link}#/container`)
  await page.getByRole('button', { name: 'request', exact: true }).click()
  await expect(rows(page)).toHaveText([/requestContext.*not yet built/])
  await app.call('/tasks/1')
  await expect(rows(page)).toHaveText([/requestContext.*instantiated/])
  await page.getByRole('button', { name: 'all scopes' }).click()
  await page.getByRole('button', { name: 'controller', exact: true }).click()
  await expect(rows(page)).toHaveCount(4)

  await page.getByRole('button', { name: 'Expand taskController' }).click()
  await expect(page.getByRole('group', { name: 'Dependencies' })).toContainText('taskService')
  const opener = page.getByRole('button', { name: 'taskController', exact: true })
  const modal = page.getByRole('dialog')
  await opener.click()
  await modal.getByRole('button', { name: 'taskService' }).click()
  await expect(modal.getByRole('group', { name: 'Dependents' })).toContainText('commentService')
  await expect(modal.getByRole('link').first()).toHaveAttribute(
    'href',
    /^vscode:\/\/file\/.*\/task-service\.ts:6:8$/,
  )
  await modal.getByRole('button', { name: 'taskRepository' }).click()
  await modal.getByRole('button', { name: 'Back' }).click()
  await expect(modal.getByRole('heading')).toHaveText('taskService')
  await page.keyboard.press('Escape')
  await expect(modal).toHaveCount(0)
  await expect(opener).toBeFocused()

  await opener.click()
  await modal.getByRole('button', { name: 'taskService' }).click()
  await modal.getByRole('heading').click()
  await expect(modal).toBeVisible()
  await page.mouse.click(5, 500)
  await expect(modal).toHaveCount(0)
})

test('PostConstruct status explains itself in a modal of its own', async ({ page, ownApp }) => {
  const registrations = () => [{ token: 'Db', scope: 'singleton', postConstructStatus: 'failed' }]
  await page.goto(
    `${(await ownApp({ adapters: [{ name: 'di', registrations }] })).link}#/container?detail=Db`,
  )
  await expect(stat(page, 'postConstruct')).toHaveText('failed')
  await page.getByRole('button', { name: 'About PostConstruct' }).click()
  await expect(page.getByRole('dialog', { name: 'PostConstruct' })).toContainText('Example')
  await page.keyboard.press('Escape')
  await expect(page.getByRole('dialog')).toHaveAccessibleName('Db')
})

test('the last tab and the theme are restored, and tabs follow the arrow keys', async ({ page, ownApp }) => {
  const { link } = await ownApp()
  await page.setViewportSize({ width: 400, height: 800 })
  await page.goto(link)
  await expect(page.getByRole('tab', { selected: true })).toHaveText('Overview')
  await openTab(page, 'Routes')
  await page.keyboard.press('ArrowRight')
  await page.getByRole('button', { name: 'Switch to the dark theme' }).click()

  await page.goto(`${link}/`)
  await expect(page.getByRole('tab', { selected: true })).toHaveText('Container')
  await expect(page.getByRole('tab', { selected: true })).toBeInViewport({ ratio: 0.95 })
  await expect(page.getByText('devtools.use(awilixSource(container))')).toBeVisible()
  await expect(page.locator('html')).toHaveCSS('color-scheme', 'dark')
})
