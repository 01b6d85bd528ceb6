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
