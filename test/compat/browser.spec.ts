import * as kickscope from 'kickscope'
import { expect, test } from '../e2e/fixtures'
import { chooseSettings, startShop } from './browser.mjs'
import { FULL_RELEASES, recorded } from './compare.mjs'

for (const release of FULL_RELEASES) {
  const settings = recorded(release, 'local-storage')

  test(`the dashboard restores the settings that release ${release} stored`, async ({
    page,
    after,
    folder,
  }) => {
    process.env.XDG_STATE_HOME = folder
    const shop = await startShop(kickscope)
    after(shop.stop)
    const entries = Object.entries(settings).map(([key, value]) => [key.replace('<app>', shop.name), value])
    await page.addInitScript(
      (all) => all.forEach(([key, value]) => localStorage.setItem(key, value)),
      entries,
    )
    await page.goto(shop.link)
    await expect(page.locator('html')).toHaveAttribute('data-theme', 'dark')
    await expect(page.getByRole('tab', { selected: true })).toContainText('Container')
    await page.getByText('orders', { exact: true }).first().click()
    await expect(page.locator('a[href^="cursor:"]').first()).toHaveAttribute(
      'href',
      'cursor://kickscope.kickscope-vscode/open?file=/home/ada/shop/orders.ts&line=3&column=7',
    )
  })

  test(`the dashboard stores its settings as release ${release} did`, async ({ page, after, folder }) => {
    process.env.XDG_STATE_HOME = folder
    const shop = await startShop(kickscope)
    after(shop.stop)
    expect(await chooseSettings(page, shop)).toMatchObject(settings)
  })
}
