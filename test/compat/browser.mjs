import { once } from 'node:events'
import express from 'express'

/** Starts an app with one provider, whose source is in the folder `/app`. */
export async function startShop({ DevToolsAdapter }) {
  const app = express()
  const registrations = () => [
    { token: 'orders', scope: 'singleton', source: { file: '/app/orders.ts', line: 3, column: 7 } },
  ]
  const devtools = DevToolsAdapter({
    logger: false,
    secret: 'compat',
    requireToken: false,
    adapters: [{ name: 'container', registrations }],
  }).attach(app)
  const server = app.listen(0, '127.0.0.1')
  await once(server, 'listening')
  const link = `http://127.0.0.1:${server.address().port}/_debug/`
  const { app: name } = await (await fetch(`${link}meta`)).json()
  function stop() {
    devtools.shutdown()
    server.close().closeAllConnections()
  }
  return { link, name, stop }
}

/** Chooses a tab, an editor, a folder mapping and a theme. Returns localStorage, with `<app>` for the app's name. */
export async function chooseSettings(page, { link, name }) {
  await page.goto(`${link}#/container?appFolder=/app&localFolder=/home/ada/shop&remoteEditor=cursor`)
  await page.waitForURL((url) => !url.hash.includes('appFolder'))
  await page.getByRole('button', { name: 'Switch to the dark theme' }).click()
  const entries = await page.evaluate(() => Object.entries(localStorage))
  return Object.fromEntries(
    entries.map(([key, value]) => [key.replace(new RegExp(`:${name}$`), ':<app>'), value]),
  )
}
