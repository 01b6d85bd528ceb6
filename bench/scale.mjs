// This benchmark measures how the endpoints slow down as the app grows, and how long they delay its requests.
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath, pathToFileURL } from 'node:url'
import { manyProviders } from '../test/fixtures/many-providers.mjs'
import { launchBrowser, median, range, startServer } from './harness.mjs'

const PER_FILE = 25
const SAMPLES = Number(process.env.SAMPLES ?? 5)
const PATHS = ['/routes', '/container', '/graph', '/metrics']

/** Writes an app to real files, where each route and provider has code of its own. */
function writeApp(folder, count, { framework, format, library = false }) {
  const esm = format === 'mjs'
  const load = (name, from) => (esm ? `import ${name} from '${from}'` : `const ${name} = require('${from}')`)
  const providers = manyProviders(count)
  const files = Array.from({ length: count / PER_FILE }, (_, file) => {
    const own = providers.slice(file * PER_FILE, (file + 1) * PER_FILE)
    const entries = own.map(({ token, dependencies }) => {
      const needs = [...new Set(dependencies)]
      return `  {
    token: '${token}',
    needs: ${JSON.stringify(needs)},
    Class: class C${token} {
      constructor(${framework === 'nestjs' ? needs : `{ ${needs} }`}) {}
    },
    handler: (req, res) => res.json({ ${token}: req.params.id }),
  },`
    })
    const code = `${esm ? 'export default' : 'module.exports ='} [\n${entries.join('\n')}\n]\n`
    writeFileSync(join(folder, `part${file}.${format}`), code)
    return `part${file}`
  })
  const main = join(folder, `main.${format}`)
  const imports = files.map((name) => load(name, `./${name}.${format}`))
  const start = `import('../../bench/scale-app.mjs').then(({ serve }) => serve('${framework}', [${files}], ${library}))`
  writeFileSync(main, `${imports.join('\n')}\n${start}\n`)
  return pathToFileURL(main).href
}

async function withApp(count, kind, use) {
  // The folder is inside the project, so that it counts as the app's own code.
  const parent = fileURLToPath(new URL('../test-results', import.meta.url))
  mkdirSync(parent, { recursive: true })
  const folder = mkdtempSync(join(parent, 'scale-'))
  const server = await startServer(writeApp(folder, count, kind))
  try {
    return await use(server)
  } finally {
    await server.stop()
    rmSync(folder, { recursive: true })
  }
}

/** This function runs in the page. */
async function timeTab(name) {
  const start = performance.now()
  document.getElementById(`tab-${name.toLowerCase()}`).click()
  while (!document.querySelector('[aria-label^="Table of"] tbody tr'))
    await new Promise(requestAnimationFrame)
  await new Promise(requestAnimationFrame)
  return performance.now() - start
}

/** Measures the time from the first click on a tab until its first rows are drawn. */
async function firstView(count, kind) {
  const browser = await launchBrowser()
  const lines = []
  for (const tab of ['Routes', 'Container']) {
    const openTab = async ({ port }) => {
      const page = await browser.newPage()
      await page.goto(`http://127.0.0.1:${port}/_debug`)
      await page.getByText('Healthy').waitFor()
      await page.waitForTimeout(1000)
      const took = await page.evaluate(timeTab, tab)
      await page.close()
      return took
    }
    const times = []
    while (times.length < SAMPLES) times.push(await withApp(count, kind, openTab))
    lines.push(`${tab} ${median(times).toFixed(0)} ms (${range(times, 0)})`)
  }
  await browser.close()
  return lines.join(', ')
}

const measure = (count, kind) =>
  withApp(count, kind, async ({ port, paths, read }) => {
    for (const path of paths) await (await fetch(`http://127.0.0.1:${port}${path}`)).arrayBuffer()

    async function call(path) {
      await read()
      const start = performance.now()
      const text = await (await fetch(`http://127.0.0.1:${port}/_debug${path}`)).text()
      const ms = performance.now() - start
      const { routes, registrations, nodes, routeLatency } = JSON.parse(text)
      const rows =
        (routes ?? registrations)?.filter(({ source }) => source) ?? nodes ?? Object.keys(routeLatency)
      if (rows.length < count)
        throw new Error(`${path} has ${rows.length} whole rows of ${count}: ${text.slice(-200)}`)
      return { ms, blocked: (await read()).longestMs }
    }

    const lines = []
    for (const path of PATHS) {
      const first = await call(path)
      const later = []
      while (later.length < 5) later.push(await call(path))
      const typical = (name) => median(later.map((each) => each[name])).toFixed(0)
      lines.push(
        `\n  ${path.padEnd(11)} first ${first.ms.toFixed(0)} ms, blocking ${first.blocked.toFixed(0)}; then ${typical('ms')} ms, blocking ${typical('blocked')}`,
      )
    }
    return lines.join('')
  })

const KINDS = {
  'Express and awilix, ESM': { framework: 'express', format: 'mjs' },
  'NestJS, CommonJS': { framework: 'nestjs', format: 'cjs' },
  'NestJS with a provider from a library': { framework: 'nestjs', format: 'cjs', library: true },
}

export const SCALE = Object.entries(KINDS).flatMap(([label, kind]) => [
  { name: `Scale: 5,000 on ${label}`, run: () => measure(5000, kind) },
  { name: `On screen: 5,000 on ${label}`, run: () => firstView(5000, kind) },
])
