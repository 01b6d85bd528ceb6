import { SHOP } from '../fixtures/shop.mjs'
import { createProject } from '../support/project.mjs'
import { expect, openTab, pill, test, violationsOn } from './fixtures'

const card = (page, name) => page.getByRole('region', { name, exact: true })

test('an open dashboard carries on across a crash, and says what has changed', async ({ page, after }) => {
  const shop = createProject({ 'shop.cjs': SHOP }, after)
  const process = shop.start(['shop.cjs'])
  const first = await process.app()
  await first.call('/orders')
  await page.goto(`${first.link}#/requests`)
  await expect(page.locator('tbody tr')).toHaveText([/orders/])
  await first.call('/crash/1')
  await process.ended
  await expect(pill(page)).not.toHaveText('Live')

  const second = await shop
    .start(['shop.cjs'], { PORT: new URL(first.origin).port, QUERIES: '41', EXTRA: 'new' })
    .app()
  await second.call('/orders')
  await expect(page.locator('tbody tr')).toHaveText(
    [/orders.*41/, /Earlier run, crashed .*no cart/, /crash/, /orders.*3 · /],
    { timeout: 15_000 },
  )
  await expect(page.getByText('3 requests')).toBeVisible()
  for (let at = 0; at < 30; at++) await second.call('/pay')
  await page.getByRole('button', { name: 'Earlier run' }).click()
  await expect(page.getByText(/Earlier run, crashed/)).toBeVisible()
  await openTab(page, 'Logs')
  await expect(page.locator('tbody tr')).toHaveText([/listed orders/, /Earlier run/, /listed orders/])

  await openTab(page, 'Overview')
  await expect(card(page, 'The last run crashed').locator('[aria-current=true]')).toContainText(
    'throw new TypeError',
  )
  await expect(card(page, 'Since the restart').getByRole('listitem')).toHaveText([
    /orders3 queries, now 41/,
    /newadded/,
    /oldgone/,
    /provider added/,
    /provider gone/,
  ])
  expect(await violationsOn(page)).toEqual([])
  await card(page, 'Since the restart')
    .getByRole('link', { name: /orders/ })
    .click()
  await expect(page.getByText('Since the restart: 3 queries, now 41.')).toBeVisible()
  await page.goBack()
  await page.getByRole('link', { name: 'in GET /crash/:token' }).click()
  await expect(card(page, 'Request details')).toContainText(/crashed the app.*no cart for 1/)
  await page.goBack()
  await page.getByRole('button', { name: 'Dismiss' }).click()
  await expect(card(page, 'The last run crashed')).toHaveCount(0)
})

test('a run that exits in a request says where, and leads to what it left running', async ({
  page,
  after,
}) => {
  const shop = createProject({ 'shop.cjs': SHOP }, after)
  const process = shop.start(['shop.cjs'])
  const first = await process.app()
  await first.call('/exit')
  await process.ended
  await page.goto((await shop.start(['shop.cjs']).app()).link)
  const ended = card(page, 'The last run ended abruptly')
  await expect(ended).toContainText(/exited with code 3.*shop\.cjs:\d+/)
  expect(await violationsOn(page)).toEqual([])
  await ended.getByRole('link', { name: 'in GET /exit' }).click()
  await expect(card(page, 'Request details')).toContainText(/last seen running.*giving up/)
  await page.getByRole('link', { name: 'All requests' }).click()
  await expect(page.locator('tbody tr')).toHaveText([/exited with code 3 .*last seen running:GET \/exit/])
})

test('a run that a restart has ended is listed as stopped', async ({ page, after }) => {
  const shop = createProject({ 'shop.cjs': SHOP }, after)
  const process = shop.start(['shop.cjs'])
  await (await process.app()).call('/orders')
  // The history is written within a second.
  await page.waitForTimeout(1500)
  await process.stop()
  await page.goto(`${(await shop.start(['shop.cjs']).app()).link}#/requests`)
  await expect(page.locator('tbody tr')).toHaveText([/Earlier run, stopped at/, /orders/])
})
