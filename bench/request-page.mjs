// This benchmark measures the time from a click on a request until its whole waterfall is drawn.
import { setTimeout as sleep } from 'node:timers/promises'
import { CLI, createProject } from '../test/support/project.mjs'
import { launchBrowser, median, onAllCores, range } from './harness.mjs'

const SAMPLES = 7
/** The click comes this long after the list is drawn. */
const LOOK_MS = 500

/** The statements differ, so that no rows are folded. Each server calls the next one, if it has any. */
const serverSource = (queries, nextOrigin) => `
  const db = new (require('better-sqlite3'))(':memory:')
  require('express')()
    .get('/work', async (req, res) => {
      for (let at = 0; at < ${queries}; at++) db.prepare('select ? as column_' + at).all(at)
      ${nextOrigin ? `await (await fetch('${nextOrigin}/work')).text()` : ''}
      res.end()
    })
    .listen(0, '127.0.0.1')`

/** This function runs in the page. */
async function timeWaterfall(rows) {
  const start = performance.now()
  ;[...document.querySelectorAll('main a')].find((link) => link.textContent.includes('/work')).click()
  while (document.querySelectorAll('[role=treeitem]').length < rows) {
    if (performance.now() - start > 10_000) throw new Error(`The page never had ${rows} rows`)
    await new Promise(requestAnimationFrame)
  }
  await new Promise(requestAnimationFrame)
  return performance.now() - start
}

async function measure({ processes, queries }) {
  const cleanUps = []
  const project = createProject({}, (cleanUp) => cleanUps.push(cleanUp))
  const browser = await launchBrowser()
  try {
    let app
    for (let at = 0; at < processes; at++) {
      project.write({ [`server${at}.cjs`]: serverSource(queries, app?.origin) })
      app = await project.start([CLI, 'run', '--', process.execPath, `server${at}.cjs`]).app()
    }
    const times = []
    while (times.length < SAMPLES) {
      await app.call('/work')
      // The other processes write their files about once a second.
      await sleep(1500)
      const page = await browser.newPage()
      await page.goto(`${app.link}#/requests`)
      await page.getByRole('link', { name: '/work' }).first().waitFor()
      await sleep(LOOK_MS)
      times.push(await page.evaluate(timeWaterfall, processes * queries))
      await page.close()
    }
    return `${median(times).toFixed(0)} ms  (${SAMPLES} fresh pages, ${range(times, 0)})`
  } finally {
    await Promise.all([browser.close(), ...cleanUps.map((cleanUp) => cleanUp())])
  }
}

export const REQUEST_PAGE = Object.entries({
  'a request with 200 spans': { processes: 1, queries: 199 },
  'a trace over 5 processes': { processes: 5, queries: 10 },
}).map(([name, shape]) => ({ name: `On screen: ${name}`, run: () => onAllCores(() => measure(shape)) }))
