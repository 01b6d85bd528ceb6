// This benchmark measures how long the Graph tab takes to show 2,000 providers, and the page's longest task meanwhile.
import { once } from 'node:events'
import { createServer } from 'node:http'
import { chromium } from '@playwright/test'
import { DevToolsAdapter } from 'kickscope'
import { manyProviders } from '../test/fixtures/many-providers.mjs'
import { findChromium } from '../test/support/programs.mjs'

const ROUNDS = 5
const providers = manyProviders(2000)
const server = createServer((_req, res) => res.end())
DevToolsAdapter({ logger: false, secret: false })
  .attach(server)
  .use({ name: 'many', registrations: () => providers })
await once(server.listen(0, '127.0.0.1'), 'listening')
const browser = await chromium.launch({ executablePath: findChromium(chromium) })

/** This function runs in the page. */
async function openGraph() {
  let longestTask = 0
  new PerformanceObserver((list) =>
    list.getEntries().forEach(({ duration }) => (longestTask = Math.max(longestTask, duration))),
  ).observe({ type: 'longtask' })
  const start = performance.now()
  document.getElementById('tab-graph').click()
  while (!document.querySelector('[data-wire]')) await new Promise(requestAnimationFrame)
  const drawn = performance.now() - start
  await new Promise((resolve) => setTimeout(resolve, 200))
  return { drawn, longestTask }
}

const rounds = []
while (rounds.length < ROUNDS) {
  const page = await browser.newPage()
  await page.goto(`http://127.0.0.1:${server.address().port}/_debug`)
  await page.getByText('Healthy').waitFor()
  rounds.push(await page.evaluate(openGraph))
  await page.close()
}
const median = (field) => Math.round(rounds.map((round) => round[field]).sort((a, b) => a - b)[ROUNDS >> 1])
console.log(
  `2,000 providers: drawn in ${median('drawn')} ms, longest task ${median('longestTask')} ms (median of ${ROUNDS})`,
)
await browser.close()
server.close()
