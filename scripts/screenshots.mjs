// Refreshes the docs' screenshots from the demo.
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { startDemo } from './demo-process.mjs'
import { findChromium } from './programs.mjs'
import { build, root } from './run.mjs'

/** Long enough to fill the charts. */
const WARM_UP_MS = 65_000
const SHOTS = /** @type {const} */ ([
  ['overview', 'overview', 'dark'],
  ['metrics', 'metrics', 'light'],
  ['graph', 'graph?focus=projectService', 'light'],
  ['runtime', 'runtime', 'dark'],
])

build()
const { chromium } = await import('@playwright/test')
const demo = await startDemo({})
try {
  await sleep(WARM_UP_MS)
  const browser = await chromium.launch({ executablePath: findChromium() })
  for (const [name, place, colorScheme] of SHOTS) {
    const page = await browser.newPage({
      viewport: { width: 1440, height: 900 },
      colorScheme,
      reducedMotion: 'reduce',
    })
    await page.goto(`${demo.link}#/${place}`)
    await sleep(2500)
    await page.screenshot({ path: join(root, 'docs', 'images', `${name}.png`) })
    await page.close()
  }
  await browser.close()
} finally {
  await demo.stop()
}
