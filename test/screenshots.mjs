// This script refreshes the screenshots in the docs from the demo. Arguments name the images to take; the default is all.
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { findCodeServer, installCodeServer } from './support/code-server.mjs'
import { startDemo } from './support/demo-process.mjs'
import { findChromium } from './support/programs.mjs'
import { startEditor } from './support/editor-process.mjs'
import { build, root, run } from '../scripts/run.mjs'
import { startCluster } from './support/cluster-process.mjs'
import { spawnRedis } from './support/redis-process.mjs'
import { copyApp, startApp, startServices } from './frameworks/dev-server.mjs'
import { SHOP } from './fixtures/shop.mjs'
import { createProject } from './support/project.mjs'

/** The demo runs long enough to fill the charts, and for its start-up to scroll out of them. */
const WARM_UP_MS = 65_000
const SHOTS = /** @type {const} */ ([
  ['overview', 'overview', 'dark'],
  ['requests', 'requests', 'light'],
  ['request', 'requests?q=report', 'dark'],
  ['trace', 'requests?route=POST /api/v1/tasks/:id/comments', 'light'],
  ['route', 'routes?route=GET /api/v1/projects/:projectId/report', 'light'],
  ['graph', 'graph?focus=projectService', 'light'],
  ['runtime', 'runtime', 'dark'],
  // This one comes last, because its stuck request would show in the others.
  ['running', 'requests', 'light'],
])

// Other apps of this project, and their earlier runs, must not show in the pictures.
const state = (process.env.XDG_STATE_HOME = mkdtempSync(join(tmpdir(), 'kickscope-shots-')))
process.on('exit', () => rmSync(state, { recursive: true, force: true }))

const names = process.argv.slice(2)
const isWanted = (/** @type {string} */ name) => names.length === 0 || names.includes(name)
const imagePath = (/** @type {string} */ name) => join(root, 'docs', 'images', `${name}.png`)

/** @param {import('@playwright/test').Browser} browser */
async function shootEditor(browser) {
  const folder = mkdtempSync(join(tmpdir(), 'kickscope-shots-'))
  const editor = await startEditor(folder)
  try {
    const page = await browser.newPage({ viewport: { width: 1440, height: 900 } })
    await editor.open(page, join(root, 'examples', 'task-tracker'))
    await page.locator('.activitybar a[aria-label^="Kickscope"]').click()
    const route = page.getByRole('treeitem', { name: 'GET /api/v1/workspaces/:workspaceId ' }).first()
    await route.click({ timeout: 90_000 })
    await page.locator('.codelens-decoration').first().waitFor()
    const sidebar = /** @type {{ x: number, width: number }} */ (
      await page.locator('.part.sidebar').boundingBox()
    )
    await page.mouse.move(sidebar.x + sidebar.width, 400)
    await page.mouse.down()
    await page.mouse.move(560, 400, { steps: 5 })
    await page.mouse.up()
    await page.mouse.move(1400, 800)
    await sleep(6000)
    // This build of VS Code has no TypeScript server, and says so.
    await page.addStyleTag({ content: '.notifications-toasts { display: none !important }' })
    await page.screenshot({ path: imagePath('vscode') })
  } finally {
    await editor.stop()
    rmSync(folder, { recursive: true, force: true })
  }
}

/** @param {import('@playwright/test').Browser} browser */
async function shootInstances(browser) {
  const redis = await spawnRedis()
  const cluster = await startCluster({ REDIS_PORT: String(redis.port) })
  try {
    const statuses = Array.from({ length: 400 }, (_, index) => (index % 57 === 0 ? 500 : 200))
    await Promise.all(statuses.map((status) => fetch(`${cluster.origin}/status/${status}`)))
    const page = await browser.newPage({ viewport: { width: 1440, height: 500 }, colorScheme: 'light' })
    await page.goto(`${cluster.origin}/_debug#/instances`)
    await sleep(6000)
    await page.screenshot({ path: imagePath('instances') })
  } finally {
    await Promise.all([cluster.stop(), redis.stop()])
  }
}

/** @param {import('@playwright/test').Browser} browser */
async function shootRestart(browser) {
  const cleanUps = []
  const shop = createProject({ 'shop.cjs': SHOP }, (cleanUp) => cleanUps.push(cleanUp))
  try {
    const process = shop.start(['shop.cjs'])
    const first = await process.app()
    for (const path of ['/orders', '/pay', '/crash/7']) await first.call(path)
    await process.ended
    const second = await shop.start(['shop.cjs'], { QUERIES: '41', BROKEN: '1', EXTRA: 'refunds' }).app()
    for (const path of ['/orders', '/orders', '/pay']) await second.call(path)
    const page = await browser.newPage({ viewport: { width: 1440, height: 900 }, colorScheme: 'light' })
    await page.goto(second.link)
    await sleep(2500)
    await page.screenshot({ path: imagePath('restart') })
  } finally {
    await Promise.all(cleanUps.map((cleanUp) => cleanUp()))
  }
}

/**
 * This needs what `npm run test:all` installs.
 * @param {import('@playwright/test').Browser} browser
 */
async function shootNext(browser) {
  const services = await startServices()
  const command = ['--', 'npm', 'run', 'dev', '--', '-H', '127.0.0.1', '-p', '$PORT']
  const app = copyApp('next', 'blog')
  // Only the tests need this driver, which Kickscope reports as one that it cannot record.
  app.write('package.json', app.read('package.json').replace('"mysql": "*",', ''))
  const server = await startApp(app, command, services.env)
  try {
    for (const path of ['/posts', '/posts', '/posts']) await server.call(path)
    const page = await browser.newPage({ viewport: { width: 1440, height: 790 }, colorScheme: 'light' })
    await page.goto(`${server.origin}/_debug#/requests`)
    await page.locator('tbody a').first().click()
    await page.getByRole('treeitem').filter({ hasText: 'select' }).first().dblclick()
    await page.mouse.move(0, 0)
    await sleep(2000)
    await page.screenshot({ path: imagePath('next') })
  } finally {
    await Promise.all([server.stop(), services.stop()])
  }
}

build()
if (isWanted('vscode')) {
  run('npm run --silent vsix')
  if (!findCodeServer()) installCodeServer()
}
const { chromium } = await import('@playwright/test')
const demo = await startDemo({})
try {
  const browser = await chromium.launch({ executablePath: findChromium() })
  // The first read of source locations pauses the app, which would show in the charts.
  for (const path of ['routes', 'container']) await fetch(`${demo.origin}/_debug/${path}`)
  await sleep(WARM_UP_MS)
  for (const [name, place, colorScheme] of SHOTS.filter(([name]) => isWanted(name))) {
    const page = await browser.newPage({
      viewport: { width: 1440, height: name === 'request' ? 1000 : 900 },
      colorScheme,
      reducedMotion: 'reduce',
    })
    await page.goto(`${demo.link}#/${place}`)
    if (name === 'requests')
      await page.getByRole('region', { name: 'Errors thrown' }).getByText('calendar').click()
    if (name === 'request') {
      await page.locator('tbody a').first().click()
      // The first click opens the folded row, and the second closes it again and leaves it selected.
      await page.getByRole('treeitem').filter({ hasText: '×' }).dblclick()
    }
    if (name === 'trace') {
      await page.locator('tbody a').last().click()
      await page.getByRole('treeitem').filter({ hasText: 'insert into search_index' }).click()
    }
    if (name === 'running') {
      fetch(`${demo.origin}/api/v1/tasks/1/events`, { headers: { 'x-api-key': 'demo-member' } }).catch(
        () => {},
      )
      await page.getByText('1 stuck').waitFor()
    }
    await page.mouse.move(0, 0)
    await sleep(2500)
    await page.screenshot({ path: imagePath(name) })
    await page.close()
  }
  if (isWanted('instances')) await shootInstances(browser)
  if (isWanted('restart')) await shootRestart(browser)
  if (isWanted('next')) await shootNext(browser)
  if (isWanted('vscode')) await shootEditor(browser)
  await browser.close()
} finally {
  await demo.stop()
}
