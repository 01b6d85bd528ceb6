import { readFileSync } from 'node:fs'
import { expect, stat, test } from './fixtures'

test('Runtime charts the process, and lists the hottest functions after a profile', async ({
  page,
  demo,
}) => {
  const app = await demo({ DEMO_TRAFFIC: 'on' })
  await page.goto(`${app.link}#/runtime`)
  for (const [name, value] of Object.entries({
    Heap: / MB/,
    RSS: / MB/,
    CPU: /%/,
    'Event-loop delay': /p99.* ms/,
    'Garbage collection': / ms/,
  })) {
    await expect(page.getByRole('region', { name, exact: true })).toContainText(value)
  }
  await page.getByRole('button', { name: '2 s' }).click()
  await page.getByRole('button', { name: 'Record' }).click()
  await expect(page.getByRole('table', { name: 'Hottest functions' }).getByRole('row').nth(1)).toContainText(
    / ms.*%/,
  )
  const flames = page.getByRole('group', { name: 'Flame graph' })
  await expect(flames.getByRole('button').first()).toHaveText('all')
  const [download] = await Promise.all([
    page.waitForEvent('download'),
    page.getByRole('button', { name: 'Save .cpuprofile' }).click(),
  ])
  expect(JSON.parse(readFileSync(await download.path(), 'utf8')).samples.length).toBeGreaterThan(0)
})

test('Memory withholds its verdict at first, explains it, and forces a collection', async ({
  page,
  demo,
}) => {
  await page.goto(`${(await demo()).link}#/memory`)
  await expect(page.getByText('Not enough data yet')).toBeVisible()
  await expect(stat(page, 'heapGrowth')).toHaveText('–')
  await expect(page.getByRole('region', { name: 'Handles' })).toContainText('TCPServerWrap')
  await page.getByRole('button', { name: 'Force GC' }).click()
  await expect(page.getByText(/^Freed .+ in .+ which left/)).toBeVisible()
  await page.getByRole('button', { name: 'About Leak risk' }).click()
  await expect(page.getByRole('dialog')).toContainText(/warnSteady growth from 100 kB\/s.*Example/)
})

test('a heap snapshot warns first, asks a local user for the token, and downloads', async ({
  page,
  demo,
}) => {
  const app = await demo()
  await page.goto(`${app.origin}/_debug#/memory`)
  await page.getByRole('button', { name: 'Take heap snapshot…' }).click()
  await expect(page.getByRole('dialog')).toContainText('The app will pause')
  await page.getByRole('button', { name: 'Pause the app and take it' }).click()
  await page.getByLabel('Token').fill(app.link)
  const downloading = page.waitForEvent('download')
  await page.keyboard.press('Enter')
  await expect(page.getByRole('progressbar')).toBeVisible()
  expect(
    JSON.parse(readFileSync(await (await downloading).path(), 'utf8')).snapshot.node_count,
  ).toBeGreaterThan(1000)
  await expect(page.getByText(/^Saved .*\.heapsnapshot/)).toBeVisible()
})

test("the flame graph sets the app's code apart, and leads to its line in the original source", async ({
  page,
  ownApp,
}) => {
  const { app, origin, link } = await ownApp()
  function crunch(until: number) {
    while (Date.now() < until);
  }
  app.get('/busy', (_req, res) => res.json(crunch(Date.now() + 100)))
  await page.goto(`${link}#/runtime?length=2+s`)
  await page.getByRole('button', { name: 'Record' }).click()
  const flames = page.getByRole('group', { name: 'Flame graph' })
  async function keepBusy() {
    await fetch(`${origin}/busy`)
    return flames.count()
  }
  await expect.poll(keepBusy, { intervals: [50] }).toBe(1)
  await expect(page.getByRole('button', { name: 'libraries folded' })).toHaveAttribute('aria-pressed', 'true')
  await flames.locator('[data-own=true]', { hasText: 'crunch' }).first().click()
  const line =
    readFileSync(import.meta.filename, 'utf8')
      .split('\n')
      .findIndex((text) => text.includes('function crunch')) + 1
  await expect(page.locator('[data-selected-frame] a')).toHaveText(`e2e/runtime.spec.ts:${line}`)
  await expect(flames.getByRole('button').first()).toHaveText('crunch')
})
