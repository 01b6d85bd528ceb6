import http from 'node:http'
import { createProject } from '../support/project.mjs'
import { expect, openTab, pill, stat, test } from './fixtures'

/** Every view of this app shows the word in APP_NAME, or the pid, so a test can tell whose data is on screen. */
const APP = `const app = require('express')()
const name = process.env.APP_NAME
const devtools = require(process.env.KICKSCOPE).DevToolsAdapter({ exposeConfig: !process.env.HIDE_CONFIG, actions: true }).attach(app)
let clicks = 0
const chore = async () => {
  const click = ++clicks
  await new Promise((resolve) => setTimeout(resolve, 1500))
  return 'click ' + click
}
app.get('/items/' + name, (req, res) => {
  devtools.span('load ' + name, () => console.log('hello from ' + name))
  res.end()
})
app.get('/items/' + name, (req, res) => res.end())
app.get('/shared/:name', (req, res) => res.end())
app.get('/name', (req, res) => res.send(name))
app.get('/page', (req, res) => res.send('<body><script>fetch("/name").then(async (res) => document.body.append(await res.text()))</script>'))
devtools.use({
  name: 'source-' + name,
  introspect: () => ({ state: { name } }),
  registrations: () => [{ token: name + 'Service', scope: 'singleton', dependencies: [] }],
  queueStats: () => [{ name: 'queue-' + name, waiting: 1 }],
  devtoolsTabs: () => [
    { id: 'page', title: 'Own page', view: { type: 'iframe', src: '/page' } },
    { id: 'html', title: 'Own HTML', view: { type: 'html', html: name } },
    { id: 'chores', title: 'Chores', view: { type: 'launch', actions: [{ id: 'a', label: 'Tidy ' + name, run: chore }] } },
  ],
})
app.listen(process.env.PORT ?? 0, '127.0.0.1')
`

const main = (page) => page.getByRole('tabpanel')
const frame = (page) => page.frameLocator('iframe').locator('body')

/** Each view has its place in the URL, the text that marks a process's data, and the element that holds it. */
const VIEWS = [
  { place: 'overview', text: ({ name }) => `/items/${name}` },
  { place: 'findings', text: ({ name }) => `/items/${name}` },
  {
    place: 'requests',
    text: ({ name }) => `/items/${name}`,
    within: (page) => page.locator('tbody tr').nth(1),
  },
  { place: 'queries', text: () => 'No queries yet' },
  { place: 'logs', text: ({ name }) => `hello from ${name}` },
  { place: 'metrics', text: ({ name }) => `/items/${name}` },
  { place: 'queues', text: ({ name }) => `queue-${name}` },
  { place: 'routes', text: ({ name }) => `/items/${name}` },
  { place: 'routes?route=GET /shared/:name', text: ({ name }) => `/shared/${name}` },
  { place: 'container', text: ({ name }) => `${name}Service` },
  { place: 'graph', text: ({ name }) => `${name}Service` },
  { place: 'topology', text: ({ name }) => `source-${name}` },
  { place: 'runtime', text: ({ pid }) => `Process id${pid}` },
  { place: 'memory', text: () => 'Not enough data yet' },
  { place: 'instances', text: () => 'No fleet is set' },
  { place: 'config?q=APP_NAME', text: ({ name }) => `APP_NAME${name}` },
  { place: 'contributed?id=page', text: ({ name }) => name, within: frame },
  { place: 'contributed?id=html', text: ({ name }) => name, within: frame },
  { place: 'contributed?id=chores', text: ({ name }) => `Tidy ${name}` },
]

const suite = test.extend({
  /** This starts the app under a new name each time, and sends it two requests. */
  startApp: async ({ after }, use) => {
    const project = createProject({ 'app.cjs': APP }, after)
    let count = 0
    await use(async (env = {}) => {
      const name = `app${++count}x`
      const process = project.start(['app.cjs'], { APP_NAME: name, ...env })
      const { origin, debug } = await process.app()
      await fetch(`${origin}/items/${name}`)
      await fetch(`${origin}/shared/${name}`)
      const requestId = (await debug('/requests')).requests.at(-1).id
      const { pid } = process.child
      return {
        name,
        pid,
        origin,
        port: new URL(origin).port,
        requestId,
        stop: process.stop,
        child: process.child,
      }
    })
  },

  /** The proxy sends each new request to `target`. With `buffers`, it holds the event stream back. */
  gateway: async ({ listen }, use) => {
    const streams = new Set()
    const gateway = {
      target: undefined,
      buffers: false,
      link: '',
      dropStreams: () => streams.forEach((res) => res.destroy()),
    }
    const origin = await listen((req, res) => {
      const options = {
        host: '127.0.0.1',
        port: gateway.target.port,
        method: req.method,
        path: req.url,
        headers: req.headers,
      }
      const upstream = http.request(options, (answer) => {
        answer.on('error', () => res.destroy())
        if (!(gateway.buffers && req.url.endsWith('/stream')))
          answer.pipe(res.writeHead(answer.statusCode, answer.headers))
      })
      upstream.on('error', () => (res.headersSent ? res.destroy() : res.writeHead(502).end()))
      if (req.url.endsWith('/stream')) streams.add(res)
      res.on('close', () => upstream.destroy())
      req.pipe(upstream)
    })
    gateway.link = `${origin}/_debug/`
    await use(gateway)
  },
})

const open = (page, place) => page.evaluate((hash) => (location.hash = hash), `#/${place}`)

async function expectView(page, { place, text, within = main }, app) {
  await expect(within(page), place).toContainText(text(app))
}

/** The marker is lost if the page reloads, which none of these situations may need. */
async function openDashboard(page, link) {
  await page.goto(link)
  await expect(pill(page)).toHaveText('Live')
  await page.evaluate(() => (window.marker = true))
  return async () => expect(await page.evaluate(() => window.marker), 'the page was reloaded').toBe(true)
}

suite(
  'every view that is first opened while the app is down appears when it is back',
  async ({ page, startApp }) => {
    const first = await startApp()
    const expectNoReload = await openDashboard(page, `${first.origin}/_debug/`)
    // The request must reach the history, which is written within a second.
    await page.waitForTimeout(1500)
    await first.stop()
    await expect(pill(page)).toHaveText('Disconnected')
    for (const { place } of VIEWS) {
      await open(page, place)
      await expect(main(page), place).not.toBeEmpty()
    }
    await open(page, `requests?id=${first.requestId}`)
    await expect(main(page)).toContainText('Waiting for the app…')
    await page.getByRole('button', { name: 'Source links' }).click()

    const second = await startApp({ PORT: first.port })
    await page.getByRole('dialog').getByRole('button', { name: 'Close' }).click()
    await expect(page.getByRole('tree')).toContainText(`load ${first.name}`)
    for (const view of VIEWS) {
      await open(page, view.place)
      await expectView(page, view, second)
    }
    await expectNoReload()
  },
)

suite(
  'every view that is open across a swap with no gap shows the new process',
  async ({ page, startApp, gateway }) => {
    // The gateway alternates between two processes, which is much quicker than starting one for each view.
    const apps = [await startApp(), await startApp()]
    gateway.target = apps[0]
    const expectNoReload = await openDashboard(page, gateway.link)
    for (const view of VIEWS) {
      const before = gateway.target
      await open(page, view.place)
      await expectView(page, view, before)
      gateway.target = apps.find((app) => app !== before)
      gateway.dropStreams()
      await expect(page.getByRole('banner')).toContainText(`pid ${gateway.target.pid}`)
      await expectView(page, view, gateway.target)
      if (view.text(before) !== view.text(gateway.target))
        await expect((view.within ?? main)(page), view.place).not.toContainText(view.text(before))
    }
    await expectNoReload()
  },
)

suite('every view follows a restart, and every view outlasts a frozen app', async ({ page, startApp }) => {
  const first = await startApp()
  const expectNoReload = await openDashboard(page, `${first.origin}/_debug/`)
  for (const view of VIEWS) {
    await open(page, view.place)
    await expectView(page, view, first)
  }
  await first.stop()
  const second = await startApp({ PORT: first.port })
  await expectView(page, VIEWS.at(-1), second)
  await expect(pill(page)).toHaveText('Live')

  second.child.kill('SIGSTOP')
  await expect(pill(page)).toHaveText('Not answering', { timeout: 3000 })
  for (const { place, text } of VIEWS) {
    await open(page, place)
    await expect(main(page), place).not.toBeEmpty()
    if (text(first) !== text(second)) await expect(main(page), place).not.toContainText(text(first))
  }
  await open(page, 'overview')
  await expect(stat(page, 'status')).toHaveText('Unknown')
  second.child.kill('SIGCONT')
  await expect(pill(page)).toHaveText('Live')
  for (const view of VIEWS) {
    await open(page, view.place)
    await expectView(page, view, second)
  }
  await expectNoReload()
})

suite(
  'a profile and an action outlive their tab, but not their process',
  async ({ page, startApp, gateway }) => {
    gateway.target = await startApp()
    await openDashboard(page, `${gateway.link}#/runtime?length=2+s`)
    await page.getByRole('button', { name: 'Record' }).click()
    await openTab(page, 'Chores')
    await page.getByRole('button', { name: 'Tidy' }).click()
    await openTab(page, 'Config')
    await openTab(page, 'Chores')
    await expect(main(page).getByRole('status')).toHaveText('click 1')
    await openTab(page, 'Runtime')
    await expect(page.getByRole('group', { name: 'Flame graph' })).toBeVisible()

    // The old process keeps its stream open, so only a load can reveal the swap.
    gateway.target = await startApp({ HIDE_CONFIG: '1' })
    await openTab(page, 'Logs')
    await expect(page.getByRole('banner')).toContainText(`pid ${gateway.target.pid}`)
    await open(page, 'config')
    await expect(main(page)).toContainText('The config is not exposed')
    await openTab(page, 'Runtime')
    await expect(main(page)).toContainText('Find the functions')
    await open(page, 'metrics?kind=job')
    await page.getByRole('button', { name: 'http', exact: true }).click()
    await expect(main(page)).toContainText(`/items/${gateway.target.name}`)
  },
)

suite(
  'behind a proxy that buffers the stream, Metrics never claims to be empty',
  async ({ page, startApp, gateway }) => {
    gateway.target = await startApp()
    gateway.buffers = true
    await page.goto(`${gateway.link}#/metrics`)
    await expect(main(page)).toContainText(/\/items|No requests yet/, { timeout: 7000 })
    expect(await main(page).textContent()).toContain('/items')
    await expect(pill(page)).toHaveText('Polling')
    await page.route('**/_debug/**', () => {})
    await expect(pill(page)).toHaveText('Not answering', { timeout: 4000 })
  },
)

test('a view that throws shows the error in its own place', async ({ page, ownApp }) => {
  const { link } = await ownApp()
  await page.route('**/_debug/queries', (route) => route.fulfill({ json: { queries: null } }))
  await page.goto(`${link}#/queries`)
  await expect(main(page)).toContainText(/This view failed.*TypeError/)
  await openTab(page, 'Routes')
  await expect(main(page)).toContainText('No routes yet')
})

test('unlocking one app leaves another on the same host unlocked', async ({ page, ownApp }) => {
  const apps = [
    await ownApp({ requireToken: true, secret: 'one' }),
    await ownApp({ requireToken: true, secret: 'two' }),
  ]
  for (const link of [`${apps[0].link}?token=one`, `${apps[1].link}?token=two`, apps[0].link]) {
    await page.goto(link)
    await expect(pill(page)).toHaveText('Live')
  }
})

test("a refusal by the app's own check asks for no token, and clears by itself", async ({ page, ownApp }) => {
  let signedIn = false
  await page.goto((await ownApp({ authorize: () => signedIn })).link)
  await expect(page.getByText('Sign in to the app first.')).toBeVisible()
  await expect(page.getByRole('dialog')).toHaveCount(0)
  signedIn = true
  await expect(pill(page)).toHaveText('Live')
})

test('under node --watch, a statement filter keeps its statement through a broken save and a fix', async ({
  page,
  after,
}) => {
  const source = (port) => `const app = require('express')()
    const devtools = require(process.env.KICKSCOPE).DevToolsAdapter().attach(app)
    app.get('/:table', (req, res) => res.json(devtools.span('select * from ' + req.params.table, () => [])))
    app.listen(${port}, '127.0.0.1')`
  const project = createProject({ 'app.cjs': source(0) }, after)
  const watcher = project.start(['--watch', 'app.cjs'])
  const first = await watcher.app()
  for (const path of ['/users', '/orders']) await first.call(path)
  const expectNoReload = await openDashboard(page, `${first.link}#/queries`)
  await page.getByRole('link', { name: 'select * from orders' }).click()
  await expect(page.locator('tbody tr')).toHaveText([/orders/])

  project.write({ 'app.cjs': 'not JavaScript' })
  await expect(pill(page)).toHaveText('Disconnected')
  // A fix that is saved while Node still restarts would make it restart twice.
  await expect.poll(watcher.output).toContain('Failed running')
  project.write({ 'app.cjs': source(new URL(first.origin).port) })
  const second = await watcher.app(2)
  // The statements run in the other order this time, so their ids are swapped.
  for (const path of ['/orders?again', '/users']) await second.call(path)
  await expect(page.locator('tbody tr')).toHaveText([/orders\?again/])
  await expectNoReload()
})
