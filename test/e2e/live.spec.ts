import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { writeFileSync } from 'node:fs'
import http from 'node:http'
import { join } from 'node:path'
import { findProgram } from '../support/programs.mjs'
import { expect, openTab, pill, routeFigure, stat, test } from './fixtures'

/** This proxy forwards to the demo, and lets a test cut its event streams. */
function streamCutter(port) {
  const streams = new Set()
  const cutter = {
    blocked: false,
    cut() {
      cutter.blocked = true
      streams.forEach((res) => res.destroy())
    },
    handler(req, res) {
      if (req.url.endsWith('/stream')) {
        if (cutter.blocked) return res.destroy()
        streams.add(res)
      }
      const upstream = http.request(
        { host: '127.0.0.1', port, path: req.url, headers: req.headers },
        (answer) =>
          answer.on('error', () => res.destroy()).pipe(res.writeHead(answer.statusCode, answer.headers)),
      )
      upstream.on('error', () => res.destroy()).end()
      res.on('close', () => upstream.destroy())
    },
  }
  return cutter
}

test('is live, counts the right route, polls without its stream, and survives a restart', async ({
  page,
  demo,
  listen,
}) => {
  let app = await demo()
  const proxy = streamCutter(app.port)
  await page.goto(`${await listen(proxy.handler)}/_debug`)
  await expect(pill(page)).toHaveText('Live')
  await expect(page.getByText(/^Updated \d\d:\d\d:\d\d$/)).toBeVisible()

  await openTab(page, 'Metrics')
  await app.call('/projects/1')
  for (const id of [1, 2, 3]) {
    await app.call(`/tasks/${id}`)
    await expect(routeFigure(page, 'GET /api/v1/tasks/:id')).toHaveText(String(id))
  }
  await expect(routeFigure(page, 'GET /api/v1/projects/:projectId')).toHaveText('1')

  proxy.cut()
  await expect(pill(page)).toHaveText('Polling')
  await app.call('/tasks/4')
  await expect(routeFigure(page, 'GET /api/v1/tasks/:id')).toHaveText('4')

  await app.stop()
  await expect(pill(page)).toHaveText('Disconnected')
  proxy.blocked = false
  app = await demo({ PORT: app.port })
  await expect(pill(page)).toHaveText('Live')
  await app.call('/tasks/1')
  await expect(routeFigure(page, 'GET /api/v1/tasks/:id')).toHaveText('1')
  await expect(routeFigure(page, 'GET /api/v1/projects/:projectId')).toHaveCount(0)
})

test('the app stops on Ctrl+C with a dashboard open, which then claims no health', async ({ page, demo }) => {
  const app = await demo()
  await page.goto(app.link)
  await expect(stat(page, 'status')).toHaveText('Healthy')
  await app.stop()
  await expect(pill(page)).toHaveText('Disconnected')
  await expect(stat(page, 'status')).toHaveText('Unknown')
})

test('the auth gate refuses a wrong token, takes the right one and remembers it', async ({
  page,
  context,
  demo,
}) => {
  const app = await demo({ KICKSCOPE_TOKEN: 'let-me-in' })
  await page.goto(app.link)
  const field = page.getByLabel('Token', { exact: true })
  await field.fill('guess')
  await field.press('Enter')
  await expect(page.getByRole('alert')).toContainText('That token is wrong')
  await page.keyboard.press('Escape')
  await page.keyboard.press('Escape')
  await expect(field).toBeVisible()
  expect(await context.cookies()).toEqual([])

  await field.fill(' let-me-in ')
  await page.getByRole('button', { name: 'Unlock' }).click()
  await expect(pill(page)).toHaveText('Live')
  const [cookie] = await context.cookies()
  expect(cookie).toMatchObject({
    name: `kickjs_devtools_token_${app.port}`,
    value: 'let-me-in',
    path: '/_debug',
    sameSite: 'Strict',
  })
  expect((cookie.expires - Date.now() / 1000) / 86_400).toBeCloseTo(30, 1)

  await page.goto(`${app.link}?token=outdated`)
  await expect(pill(page)).toHaveText('Live')
})

test("the link's token leaves the address bar and travels in a header", async ({ page, ownApp }) => {
  const { link } = await ownApp({ requireToken: true })
  const streaming = page.waitForRequest('**/stream')
  await page.goto(`${link}?token=e2e#/routes`)
  await expect(pill(page)).toHaveText('Live')
  expect(page.url()).toBe(`${link}#/routes`)
  expect((await streaming).headers()['x-devtools-token']).toBe('e2e')
})

test('a hidden page gives its stream up, and takes it again when shown', async ({ page, ownApp }) => {
  await page.goto((await ownApp()).link)
  await expect(pill(page)).toHaveText('Live')
  const setHidden = (value) =>
    page.evaluate((hidden) => {
      Object.defineProperty(document, 'hidden', { value: hidden, configurable: true })
      document.dispatchEvent(new Event('visibilitychange'))
    }, value)
  const aborted = page.waitForEvent('requestfailed')
  await setHidden(true)
  expect((await aborted).url()).toMatch(/\/stream$/)
  await setHidden(false)
  await expect(pill(page)).toHaveText('Live')
})

test("seven visible dashboards leave connections for the app's own pages", async ({ context, ownApp }) => {
  const { app, origin, link } = await ownApp()
  app.get('/', (_req, res) => res.send('the app'))
  for (let count = 0; count < 7; count++) {
    const page = await context.newPage()
    await page.goto(link)
    await expect(pill(page)).toHaveText('Live')
  }
  await expect(pill(context.pages()[0])).toHaveText('Polling')
  const page = await context.newPage()
  await page.goto(origin)
  await expect(page.locator('body')).toHaveText('the app')
})

test('works behind nginx under a prefix, with its default buffering', async ({
  page,
  ownApp,
  folder,
  after,
}) => {
  const nginx = findProgram('nginx')
  test.skip(!nginx, 'nginx is not installed')
  const { origin } = await ownApp()
  const probe = http.createServer().listen(0, '127.0.0.1')
  await once(probe, 'listening')
  const { port } = probe.address()
  await once(probe.close(), 'close')
  const temporary = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map(
    (name) => `${name}_temp_path ${folder};`,
  )
  writeFileSync(
    join(folder, 'nginx.conf'),
    `daemon off; master_process off; pid ${folder}/pid; events {}
     http { access_log off; ${temporary.join(' ')}
       server { listen 127.0.0.1:${port};
         location /app/ { proxy_pass ${origin}/; proxy_set_header X-Forwarded-For $remote_addr; } } }`,
  )
  const child = spawn(nginx, ['-e', join(folder, 'errors'), '-c', join(folder, 'nginx.conf')], {
    stdio: 'inherit',
  })
  after(() => child.kill('SIGKILL') && once(child, 'exit'))
  const outside = `http://127.0.0.1:${port}/app`
  await expect.poll(() => fetch(`${outside}/_debug/metrics`).then(({ status }) => status, String)).toBe(401)

  await page.goto(`${outside}/_debug?token=e2e`)
  await expect(pill(page)).toHaveText('Live')
  await fetch(`${outside}/missing`)
  await expect(stat(page, 'requests')).toHaveText('1')
})
