import { readFileSync } from 'node:fs'
import { expect, openTab, test } from './fixtures'

const frame = (page) => page.frameLocator('iframe').locator('body')

test("the docs' tabs work: a page that fetches, some HTML, and a button", async ({ page, ownApp }) => {
  const { app, devtools, link } = await ownApp({ actions: true })
  const docs = readFileSync(new URL('../../docs/sources.md', import.meta.url), 'utf8')
  const cache = new Map([['a', 1]])
  new Function('app', 'devtools', 'cache', /### A tab of your own\s+```js\n([^]*?)```/.exec(docs)[1])(
    app,
    devtools,
    cache,
  )
  await page.goto(link)
  await openTab(page, 'Cache')
  await expect(frame(page)).toHaveText('1 entries', { useInnerText: true })
  await page.keyboard.press('ArrowDown')
  await expect(frame(page)).toHaveText('How we cache')
  await openTab(page, 'Chores')
  await page.reload()
  await page.getByRole('button', { name: 'Clear the cache' }).click()
  await expect(page.getByRole('tabpanel').getByRole('status')).toHaveText('Done')
  expect(cache.size).toBe(0)
})

for (const options of [{ requireToken: true }, { requireToken: false }, { secret: false }]) {
  test(`a contributed page gets neither the token nor data, with ${JSON.stringify(options)}`, async ({
    page,
    ownApp,
  }) => {
    const { app, devtools, link } = await ownApp({ secret: 'the-token', ...options })
    const seen = []
    app.use((req, _res, next) => {
      seen.push(req.url, req.headers)
      next()
    })
    app.get('/onward', (_req, res) => res.redirect('/_debug/meta'))
    app.get('/page', (_req, res) =>
      res.send(`<body><script>
        const tries = [
          () => parent.document.title, () => document.cookie, () => localStorage.length,
          ...['/_debug/meta', '/x/../_debug/meta', '/onward'].map((path) => async () => (await (await fetch(path)).json()).pid.toFixed()),
          () => new Promise((resolve, reject) => {
            const request = Object.assign(new XMLHttpRequest(), { onload: resolve, onerror: reject })
            request.open('GET', '/_debug/meta')
            request.send()
          }),
        ]
        Promise.allSettled(tries.map(async (attempt) => attempt())).then((all) => {
          document.body.textContent = [...new Set(all.map(({ status }) => status)), location.href, document.referrer].join(' ')
        })</script>`),
    )
    devtools.use({
      name: 'own',
      devtoolsTabs: () => [{ id: 'p', title: '<b>Page</b>', view: { type: 'iframe', src: '/page' } }],
    })
    await page.goto(`${link}?token=the-token`)
    await openTab(page, '<b>Page</b>')
    await expect(frame(page)).toHaveText(`rejected ${link}/assets/sandbox`)
    expect(JSON.stringify(seen)).not.toContain('the-token')
  })
}

test("a page's anchors, links, dialogs and files work, also under Helmet's headers", async ({
  page,
  ownApp,
}) => {
  const { app, devtools, link } = await ownApp()
  app.use((_req, res, next) => {
    res.set({ 'cross-origin-resource-policy': 'same-origin', 'x-frame-options': 'DENY' })
    next()
  })
  const files = {
    'first.html': `<link rel="stylesheet" href="style.css"><script src="script.js"></script><img src="dot.svg">
      <a href="#end">Jump</a> <a href="second.html">Next</a>
      <button onclick="this.textContent = confirm('Sure?') && greeting">Ask</button>
      <p id="end" style="margin-top: 3000px">The end</p>`,
    'second.html':
      '<body><script>fetch("data.txt").then(async (res) => document.body.append(await res.text()))</script>',
    'style.css': '@import "colors.css";',
    'colors.css': 'button { color: rgb(1, 2, 3) }',
    'script.js': 'greeting = "Confirmed"',
    'dot.svg': '<svg xmlns="http://www.w3.org/2000/svg" width="7" height="7"/>',
    'data.txt': 'The second page',
  }
  app.get('/admin/:file', (req, res) => res.type(req.params.file).send(files[req.params.file]))
  const twins = ['Keep', 'Delete'].map((label) => ({ id: 'same', label, run: () => `${label} has run` }))
  devtools.use({
    name: 'own',
    devtoolsTabs: () => [
      { id: 'p', title: 'Admin', view: { type: 'iframe', src: '/admin/first.html' } },
      { id: 'twins', title: 'Twins', view: { type: 'launch', actions: twins } },
    ],
  })
  page.on('dialog', (dialog) => dialog.accept())
  await page.goto(link)
  await openTab(page, 'Admin')
  await frame(page).getByRole('button').click()
  await expect(frame(page).getByRole('button')).toHaveText('Confirmed')
  await expect(frame(page).getByRole('button')).toHaveCSS('color', 'rgb(1, 2, 3)')
  await expect(frame(page).locator('img')).toHaveJSProperty('naturalWidth', 7)
  await frame(page).getByText('Jump').click()
  await expect.poll(() => frame(page).evaluate(() => scrollY)).toBeGreaterThan(1000)
  // The link replaces its frame, and Playwright's own click may then wait for ever for that frame's answer.
  await frame(page)
    .getByText('Next')
    .evaluate((link) => {
      setTimeout(() => link.click(), 50)
    })
  await expect(frame(page)).toHaveText('The second page', { useInnerText: true })
  await page.getByRole('button', { name: 'Back' }).click()
  await expect(frame(page)).toContainText('The end')

  await page.goto(`${link}/`)
  await expect(page.getByRole('tab', { selected: true })).toHaveText('Overview')

  await openTab(page, 'Twins')
  await page.getByRole('button', { name: 'Delete' }).click()
  await expect(page.getByText('Delete has run')).toBeVisible()
})
