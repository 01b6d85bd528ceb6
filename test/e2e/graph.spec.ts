import { readFileSync } from 'node:fs'
import { manyProviders } from '../fixtures/many-providers.mjs'
import { expect, openTab, pill, test, violationsOn } from './fixtures'

const canvas = (page) => page.getByRole('group', { name: 'Dependency graph' })
const node = (page, name) => canvas(page).getByRole('button', { name, exact: true })

async function exported(page, name) {
  const [download] = await Promise.all([
    page.waitForEvent('download'),
    page.getByRole('button', { name }).click(),
  ])
  return readFileSync(await download.path(), 'utf8')
}

test('loads its layout library only when opened, and lights up both sides of a selection', async ({
  page,
  demo,
}) => {
  const requested = []
  page.on('request', (request) => requested.push(request.url()))
  await page.goto((await demo()).link)
  await expect(pill(page)).toHaveText('Live')
  expect(requested.join()).not.toMatch(/layout|Graph/)
  await openTab(page, 'Graph')
  await expect(canvas(page).getByRole('button')).toHaveCount(21)

  await page.getByRole('main').getByRole('combobox').fill('projectserv')
  await page.keyboard.press('Enter')
  for (const [name, lit] of Object.entries({
    database: true,
    commentController: true,
    taskRepository: false,
    authService: false,
  })) {
    await expect(node(page, name)).toHaveAttribute('data-lit', String(lit))
  }
  await page.getByRole('button', { name: 'Clear the focus' }).click()
  await node(page, 'authService').click()
  await expect(page.getByRole('dialog')).toHaveAccessibleName('authService')
  await page.keyboard.press('Escape')
  await page.locator('[data-edge]', { hasText: 'authService needs userRepository' }).dispatchEvent('click')
  await expect(page.getByRole('dialog')).toHaveAccessibleName('userRepository')
})

test('pans, zooms, fits and exports', async ({ page, demo }) => {
  await page.goto(`${(await demo()).link}#/graph`)
  const box = () => node(page, 'database').boundingBox()
  const fitted = await box()
  await node(page, 'database').hover()
  await page.mouse.down()
  await page.mouse.move(fitted.x + fitted.width / 2 - 100, fitted.y + fitted.height / 2, { steps: 4 })
  await page.mouse.up()
  expect((await box()).x).toBeCloseTo(fitted.x - 100, -1)
  await expect(page.getByRole('dialog')).toHaveCount(0)
  await page.mouse.wheel(0, -200)
  await expect.poll(async () => (await box()).width).toBeGreaterThan(fitted.width * 1.2)
  await page.getByRole('button', { name: 'Fit to view' }).click()
  expect((await box()).x).toBeCloseTo(fitted.x, -1)

  expect(await exported(page, 'Export Mermaid')).toMatch(/^flowchart LR\n[^]*"taskService"[^]* --> /)
  const parse = (svg) =>
    [...new DOMParser().parseFromString(svg, 'image/svg+xml').querySelectorAll('svg text')].map(
      (text) => text.textContent,
    )
  expect(await page.evaluate(parse, await exported(page, 'Export SVG'))).toContain('taskService')
})

test('a live update leaves the view where the user has put it', async ({ page, ownApp }) => {
  const providers = ['a', 'b', 'c'].map((token) => ({ token, dependencies: [], scope: 'singleton' }))
  const registrations = () => structuredClone(providers)
  await page.goto(`${(await ownApp({ adapters: [{ name: 'di', registrations }] })).link}#/graph`)
  const view = () => canvas(page).locator('svg > g').getAttribute('transform')
  await expect(node(page, 'a')).toBeVisible()
  const fitted = await view()
  await canvas(page).press('ArrowLeft')
  const panned = await view()
  expect(panned).not.toBe(fitted)

  providers[0].dependencies.push('b')
  await expect(page.locator('[data-edge]')).toHaveCount(1)
  expect(await view()).toBe(panned)
})

test('marks cycles', async ({ page, ownApp }) => {
  const registrations = () =>
    Object.entries({ a: ['b'], b: ['a', 'c'], c: [] }).map(([token, dependencies]) => ({
      token,
      dependencies,
      scope: 'singleton',
    }))
  await page.goto(`${(await ownApp({ adapters: [{ name: 'di', registrations }] })).link}#/graph`)
  await expect(page.locator('[data-edge="cycle"]')).toHaveCount(2)
  await expect(page.getByRole('button', { name: '1 cycle' })).toBeVisible()
  await expect(canvas(page).getByRole('button', { name: 'in a cycle' })).toHaveCount(2)
})

test('a large app opens on its modules, and leads to a provider, its two sides and a path', async ({
  page,
  ownApp,
}) => {
  const providers = [
    ...manyProviders(2000).map((provider, at) => ({
      ...provider,
      module: `Part${Math.floor(at / 100)}`,
      library: at < 100 ? undefined : 'shop-core',
      dependencies: [...provider.dependencies, 'config'],
    })),
    { token: 'config', module: 'Config', library: 'shop-core', scope: 'singleton', dependencies: [] },
  ]
  const { link } = await ownApp({ adapters: [{ name: 'di', registrations: () => providers }] })
  const expectAccessible = async () => expect(await violationsOn(page)).toEqual([])
  await page.goto(`${link}#/graph`)
  const map = page.getByRole('group', { name: 'Map of modules' })
  await expect(map).toContainText('2,001 providers in 21 modules')
  await expectAccessible()
  await map.getByRole('link', { name: 'Part12 ' }).click()
  await page.getByRole('link', { name: 'service1234' }).click()

  const subject = (name) => page.getByRole('region', { name, exact: true })
  const side = (name) => page.getByRole('group', { name, exact: true })
  const [need] = providers[1234].dependencies
  await expect(subject('service1234')).toBeInViewport({ ratio: 1 })
  await expect(side('Needs').getByRole('link')).toHaveText(providers[1234].dependencies.slice(0, -1).sort())
  await expect(subject('service1234').getByRole('link', { name: 'config' })).toBeVisible()
  const further = providers.find(({ token }) => token === need).dependencies[0]
  await page.getByRole('combobox', { name: 'How does service1234 reach' }).fill(further)
  await page.keyboard.press('Enter')
  await expect(subject('Path').getByRole('link')).toHaveText(['service1234', /./, further])
  await expectAccessible()
  await page.getByRole('button', { name: 'drawing' }).click()
  await expect(node(page, 'service1234')).toBeInViewport()
  await expect(page.getByText(/^Only the nearest 30 of [\d,]+ connected providers/)).toBeVisible()

  await page.getByRole('combobox', { name: 'Find a provider' }).fill('config')
  await page.keyboard.press('Enter')
  await expect(subject('config')).toBeInViewport({ ratio: 1 })
  await expect(side('Needed by').locator('[data-wire]')).toHaveCount(20)

  await openTab(page, 'Container')
  await expect(page.getByText('of 100 providers')).toBeVisible()
  await page.getByRole('button', { name: 'Show 1,901 from libraries' }).click()
  await expect(page.getByText('of 2,001 providers')).toBeVisible()
  await page.getByRole('combobox', { name: 'Module' }).selectOption('Config')
  await expect(page.locator('tbody tr')).toHaveText([/^configConfig · shop-core/])
})
