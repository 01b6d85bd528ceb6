import { createRequire } from 'node:module'
import { expect, openTab, test, violationsOn } from './fixtures'

const details = (page) => page.getByRole('region', { name: 'Span details' })

async function openSpan(page, link, path, text) {
  await page.goto(`${link}#/requests`)
  await page.getByRole('link', { name: path }).click()
  await page.getByRole('treeitem').filter({ hasText: text }).last().click()
}

test("the demo's plan, refused payment, model call and mail each show their cause", async ({
  page,
  demo,
  context,
}) => {
  test.slow()
  const app = await demo()
  const headers = { 'x-api-key': 'demo-member', 'content-type': 'application/json' }
  await app.call('/tasks/1/activity')
  await app.call('/workspaces/1/upgrade', { method: 'POST' })
  await app.call('/projects/1/summary')
  await app.call('/workspaces/1/invitations', {
    method: 'POST',
    headers,
    body: '{"email":"sam@example.test"}',
  })

  await openSpan(page, app.link, '/activity', 'from activity')
  await expect(details(page).getByRole('group', { name: 'First 5 of 20 rows' }).getByRole('row')).toHaveCount(
    6,
  )
  await page.getByRole('button', { name: 'Explain' }).click()
  await expect(details(page)).toContainText(/Seq Scan.*activity.*reads the whole table/)
  expect(await violationsOn(page, 'main')).toEqual([])
  await page.getByRole('treeitem').filter({ hasText: 'from "tasks"' }).click()
  await expect(details(page)).not.toContainText('Seq Scan')

  await openSpan(page, app.link, '/upgrade', '/v1/charges')
  await expect(details(page)).toContainText(/19\.9.*whole number of cents/)
  await context.grantPermissions(['clipboard-read', 'clipboard-write'])
  await details(page).getByRole('button', { name: 'Copy as curl' }).click()
  expect(await page.evaluate(() => navigator.clipboard.readText())).toMatch(
    /^curl -X POST \S+\/v1\/charges.*authorization: \[REDACTED\].*--data-raw '\{"amount":19\.9/,
  )

  await openSpan(page, app.link, '/summary', 'demo-model')
  await expect(page.getByRole('list', { name: 'Conversation' })).toContainText(
    /Sum up.*Fix login.*Most bug reports/,
  )
  expect(await violationsOn(page, 'main')).toEqual([])

  await openSpan(page, app.link, '/invitations', 'Join Product')
  await expect(page.getByRole('treeitem').filter({ hasText: 'transaction' })).toContainText('committed')
  await expect(page.frameLocator('iframe').getByText('You are invited')).toHaveCSS(
    'color',
    'rgb(81, 66, 224)',
  )

  await openTab(page, 'Metrics')
  await expect(page.getByRole('region', { name: 'Model calls', exact: true })).toContainText(
    /demo-model.*summary/,
  )
})

test("a mail's preview runs no script and loads nothing", async ({ page, ownApp, listen }) => {
  const loaded = []
  const remote = await listen((req, res) => res.end(String(loaded.push(req.url))))
  const { app, origin, link } = await ownApp({ record: true, bodies: true })
  const mailer = createRequire(import.meta.url)('nodemailer').createTransport({ jsonTransport: true })
  const html = `<meta http-equiv="refresh" content="0;url=${remote}/refresh"><link rel="stylesheet" href="${remote}/css">
    <style>@import "${remote}/import"; p { background: url(${remote}/background); color: rgb(1, 2, 3) }</style>
    <p>Hello</p><script>parent.document.title = 'ran'</script><iframe src="${remote}/frame"></iframe>
    <img src="${remote}/pixel" onerror="parent.document.title = 'ran'"><a href="${remote}/link" target="_self">Open</a>`
  app.get('/send', (_req, res) =>
    mailer.sendMail({ to: 'a@example.test', subject: 'News', html }, () => res.end()),
  )
  await fetch(`${origin}/send`)

  await openSpan(page, link, '/send', 'News')
  const preview = page.frameLocator('iframe')
  await preview.getByText('Open').click()
  await expect(preview.getByText('Hello')).toHaveCSS('color', 'rgb(1, 2, 3)')
  await page.getByRole('button', { name: 'HTML' }).click()
  await expect(details(page)).toContainText('<script>')
  expect({ loaded, ran: (await page.title()) === 'ran' }).toEqual({ loaded: [], ran: false })
})
