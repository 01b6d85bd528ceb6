// This benchmark times the dev servers of Next.js and Nuxt with and without `kickscope run`. It uses the apps of the
// tests, and needs what `npm run test:all` installs.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { setTimeout as sleep } from 'node:timers/promises'
import { copyApp, startServices } from '../test/frameworks/dev-server.mjs'
import { CLI } from '../test/support/project.mjs'
import { freePort } from '../test/support/redis-process.mjs'
import { median, medianInterval, onAllCores } from './harness.mjs'

const PAIRS = Number(process.env.PAIRS ?? 15)
const EDITS = 5
const TIMEOUT_MS = 90_000

const APPS = {
  'Next.js': {
    app: 'next',
    command: (port) => ['next', 'dev', '-H', '127.0.0.1', '-p', port],
    page: 'app/(blog)/posts/[id]/page.js',
    title: '{title}<',
  },
  Nuxt: {
    app: 'nuxt',
    command: (port) => ['nuxt', 'dev', '--host', '127.0.0.1', '--port', port],
    page: 'app/pages/posts/[id].vue',
    title: '{{ data.title }}<',
  },
}

/** Requests the page until it has this text, and returns the time since `start`. */
async function timeUntilShown(url, text, start) {
  while (performance.now() - start < TIMEOUT_MS) {
    const page = await fetch(url).then(
      (response) => response.text(),
      () => '',
    )
    if (page.includes(text)) return performance.now() - start
    await sleep(20)
  }
  throw new Error(`${url} never showed "${text}"`)
}

/** Each start has a fresh copy of the app, and so no cache of the framework's. */
async function measure({ app: name, command, page, title }, services, hasKickscope) {
  const app = copyApp(name, `bench ${name}`)
  const port = String(await freePort())
  const origin = `http://127.0.0.1:${port}`
  const [program, ...args] = [...(hasKickscope ? ['node', CLI, 'run', '--'] : []), ...command(port)]
  const start = performance.now()
  const options = { cwd: app.folder, env: { ...app.env, ...services.env }, detached: true, stdio: 'ignore' }
  const child = spawn(program, args, options)
  try {
    const firstPage = await timeUntilShown(`${origin}/posts/1`, 'post 1', start)
    const source = app.read(page)
    const reloads = []
    // A dev server goes on with its own start-up after the first page.
    await sleep(2000)
    while (reloads.length < EDITS) {
      await sleep(400)
      const text = `edit-${reloads.length}`
      app.write(page, source.replace(title, text + title))
      reloads.push(await timeUntilShown(`${origin}/posts/1`, text, performance.now()))
    }
    if (hasKickscope) {
      const { requests } = await (await fetch(`${origin}/_debug/requests`)).json()
      if (!requests.some(({ queryCount }) => queryCount > 0)) throw new Error('No query was recorded')
    }
    return { firstPage, reload: median(reloads) }
  } finally {
    process.kill(-child.pid, 'SIGKILL')
    await once(child, 'exit')
  }
}

async function compare(definition) {
  const services = await startServices()
  const pairs = []
  try {
    while (pairs.length < PAIRS) {
      const pair = {}
      // The order alternates, so that neither side always finds the files in the system's cache.
      for (const side of pairs.length % 2 ? ['bare', 'own'] : ['own', 'bare'])
        pair[side] = await measure(definition, services, side === 'own')
      pairs.push(pair)
    }
  } finally {
    await services.stop()
  }
  function describe(name) {
    const ratios = pairs.map(({ bare, own }) => own[name] / bare[name])
    const base = median(pairs.map(({ bare }) => bare[name]))
    return `${median(ratios).toFixed(2)} (${medianInterval(ratios, 2)}; against ${base.toFixed(0)} ms)`
  }
  return `first page ${describe('firstPage')}, reload ${describe('reload')}; ${PAIRS} pairs`
}

export const DEV_SERVERS = Object.entries(APPS).map(([name, definition]) => ({
  name: `Dev server: ${name}`,
  run: () => onAllCores(() => compare(definition)),
}))
