import express from 'express'
import { expect, stat, test } from './fixtures'

const rows = (page) => page.locator('tbody tr')
const card = (page, name) => page.getByRole('region', { name, exact: true })

test('a route takes one line, what all share is said once, and those without auth can be listed', async ({
  page,
  ownApp,
}) => {
  const { app, link } = await ownApp()
  const named = (name) => Object.defineProperty((_req, _res, next) => next(), 'name', { value: name })
  const auth = named('auth')
  const validators = [1, 2, 3, 4, 5, 6].map((at) => named(`validateTheQuery${at}`))
  app.use(['cors', 'session'].map(named))
  for (let at = 0; at < 40; at++) app.get(`/admin/things/${at}`, at === 7 ? [] : [auth, validators], () => {})
  await page.goto(`${link}#/routes`)
  await expect(page.getByRole('group', { name: 'Shared middleware' })).toHaveText(
    'All 40 routes runcorssession',
  )
  await expect(rows(page).nth(14)).toBeInViewport({ ratio: 1 })
  await page.getByRole('combobox', { name: 'Without middleware' }).selectOption('auth')
  await expect(rows(page)).toHaveText([/things\/7/])
  await page.getByRole('combobox', { name: 'Without middleware' }).selectOption('')
  await page.getByRole('combobox', { name: 'With middleware' }).selectOption('auth')
  await expect(rows(page)).toHaveCount(39)

  await page.getByRole('searchbox').fill('things/1')
  await expect(page.locator('select[aria-label="With middleware"] option:checked')).toHaveText(
    'With auth (11)',
  )
  await rows(page).first().getByRole('link').first().click()
  await page.getByRole('link', { name: 'All routes' }).click()
  await expect(rows(page)).toHaveCount(11)
  await page.goto(`${link}#/routes?route=GET /gone`)
  await expect(page.getByRole('heading', { name: 'No such route' })).toBeVisible()
})

test('while the whole list is being named, the rows on screen are named first', async ({ page, ownApp }) => {
  const { app, link } = await ownApp()
  for (let at = 0; at < 120; at++) app.get(`/things/${at}`, (_req, res) => res.end())
  const asked = []
  await page.route(/_debug\/routes/, (route) => {
    const { search, searchParams } = new URL(route.request().url())
    asked.push(...searchParams.getAll('key'))
    // The request for the whole list is left unanswered.
    return search ? route.continue() : undefined
  })
  await page.goto(`${link}#/routes?page=2`)
  await expect(rows(page).getByRole('link', { name: /routes\.spec\.ts:\d+/ })).toHaveCount(50)
  expect({ count: asked.length, first: asked[0] }).toEqual({ count: 50, first: 'GET /things/50' })
  await page.getByRole('button', { name: 'Next page' }).click()
  await expect(rows(page).getByRole('link', { name: /routes\.spec\.ts:\d+/ })).toHaveCount(20)
  expect(asked).toHaveLength(70)

  // The names are incomplete, so a filter by name has no answer yet.
  await page.goto(`${link}#/routes?without=auth`)
  await expect(page.getByRole('tabpanel')).toContainText('Loading…')
})

test("a finding leads to its route's page, which follows the route live", async ({ page, demo }) => {
  const app = await demo()
  await app.call('/projects/1/report')
  await page.goto(`${app.link}#/findings`)
  await page.getByRole('link', { name: 'Open GET /api/v1/projects/:projectId/report' }).click()
  await expect(card(page, 'Queries')).toContainText(/\d+ queries per call.*from "comments".*14×/)
  await expect(card(page, 'Where the time goes')).toContainText(
    /Queries.*%.*Handler.*%Based on 1 recorded call/,
  )
  await expect(card(page, 'Chain').getByRole('link').last()).toHaveAttribute(
    'href',
    /project-controller\.ts:\d+/,
  )
  await expect(card(page, 'Providers')).toContainText(/projectController.*reportService/)
  await app.call('/projects/99/report')
  await expect(stat(page, 'count')).toHaveText('2')
  await expect(card(page, 'Statuses').getByRole('listitem')).toHaveText(['2001', '4041'])
  await expect(card(page, 'Latest').getByRole('link', { name: '/report' })).toHaveText([/99/, /1/])
  await card(page, 'Errors').getByRole('link').click()
  await expect(card(page, 'Request details')).toContainText('/projects/99/report')
})

test('Send asks for parameters and masked values, sends no token, and opens the entry', async ({
  page,
  ownApp,
}) => {
  const { app, link } = await ownApp({ requireToken: true, record: true, bodies: true })
  const received = []
  app.post('/users/:id', express.json(), (req, res) => res.json(received.push(req)))
  await page.goto(`${link}?token=e2e#/routes?route=POST+/users/:id`)
  await page.getByRole('button', { name: 'Send…' }).click()
  const dialog = page.getByRole('dialog')
  const send = () => dialog.getByRole('button', { name: 'Send', exact: true }).click()
  await dialog.getByLabel('Path and query').fill('/x/../_debug/memory/gc')
  await send()
  await expect(dialog.getByRole('alert')).toContainText("Kickscope's own")
  await dialog.getByLabel('Path and query').fill('/users/:id')
  await dialog.getByLabel(':id', { exact: true }).fill('a/b')
  await dialog.getByLabel('Body').fill('{"password":"first"}')
  await page.mouse.click(5, 500)
  await page.getByRole('button', { name: 'Send…' }).click()
  await send()
  await expect(card(page, 'Request details')).toContainText('/users/a%2Fb')

  await page.getByRole('button', { name: 'Send…' }).click()
  await send()
  await dialog.getByLabel('password in the body').fill('[REDACTED]')
  await send()
  await expect(dialog.getByRole('alert')).toContainText('stands for a masked value')
  await dialog.getByLabel('password in the body').fill('second')
  await send()
  await expect(dialog).toHaveCount(0)
  await page.getByRole('link', { name: 'All requests' }).click()
  await expect(rows(page)).toHaveCount(2)
  expect(received.map(({ params, body }) => ({ id: params.id, password: body.password }))).toEqual([
    { id: 'a/b', password: 'first' },
    { id: 'a/b', password: 'second' },
  ])
  expect(received.flatMap(({ rawHeaders }) => rawHeaders).join()).not.toMatch(/devtools|\be2e\b/)
})

test('source links follow the chosen editor, and the folders that a link names', async ({ page, ownApp }) => {
  const source = { file: '/app/src/db.ts', line: 3, column: 1 }
  const { link } = await ownApp({
    adapters: [{ name: 'di', registrations: () => [{ token: 'Db', scope: 'singleton', source }] }],
  })
  const sourceLink = page.getByRole('link', { name: 'src/db.ts:3' })
  await page.goto(`${link}#/container?detail=Db&appFolder=/app&localFolder=/shop&remoteEditor=javascript`)
  await expect(sourceLink).toHaveAttribute('href', 'vscode://file/shop/src/db.ts:3:1')
  await page.keyboard.press('Escape')
  await page.getByRole('button', { name: 'Source links' }).click()
  await page.getByLabel('URL pattern').check()
  await page.getByLabel('Pattern, with').fill('javascript:{file}')
  await page.getByRole('button', { name: 'Save' }).click()
  await expect(page.getByRole('alert')).toContainText("your editor's scheme")
  await page.getByLabel('WebStorm').check()
  await page.getByRole('button', { name: 'Save' }).click()
  await page.reload()
  await page.getByRole('button', { name: 'Db', exact: true }).click()
  await expect(sourceLink).toHaveAttribute('href', 'webstorm://open?file=/shop/src/db.ts&line=3&column=1')
})
