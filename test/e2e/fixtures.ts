import { once } from 'node:events'
import { mkdtempSync, rmSync } from 'node:fs'
import http from 'node:http'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import AxeBuilder from '@axe-core/playwright'
import { test as base, expect } from '@playwright/test'
import express from 'express'
import { DevToolsAdapter } from 'kickscope'
import { startDemo } from '../support/demo-process.mjs'
import { findChromium } from '../support/programs.mjs'

export { expect }

export const test = base.extend({
  needsChromium: [
    // eslint-disable-next-line no-empty-pattern -- Playwright reads a fixture's needs from this pattern.
    async ({}, use) => {
      base.skip(!findChromium(), 'Chromium is not installed')
      await use(undefined)
    },
    { auto: true },
  ],

  /** Registers a clean-up for the end of the test. Clean-ups run in reverse order. */
  after: async ({ needsChromium: _ }, use) => {
    const cleanups = []
    await use((cleanup) => cleanups.unshift(cleanup))
    for (const cleanup of cleanups) await cleanup()
  },

  folder: async ({ after }, use) => {
    const folder = mkdtempSync(join(tmpdir(), 'kickscope-e2e-'))
    after(() => rmSync(folder, { recursive: true, force: true }))
    await use(folder)
  },

  /** Starts the demo, without its traffic generator unless asked. */
  demo: async ({ after, folder }, use) => {
    await use(async (env = {}, example = undefined) => {
      const demo = await startDemo({ DEMO_TRAFFIC: 'off', XDG_STATE_HOME: folder, ...env }, example)
      after(demo.stop)
      const call = (path, init = {}) =>
        fetch(`${demo.origin}/api/v1${path}`, { headers: { 'x-api-key': 'demo-member' }, ...init })
      return { ...demo, call }
    })
  },

  listen: async ({ after }, use) => {
    await use(async (handler) => {
      const server = http.createServer(handler)
      await once(server.listen(0, '127.0.0.1'), 'listening')
      after(() => server.close().closeAllConnections())
      return `http://127.0.0.1:${server.address().port}`
    })
  },

  /** Starts an empty Express app with Kickscope, in the test's own process. */
  ownApp: async ({ after, listen, folder }, use) => {
    process.env.XDG_STATE_HOME = join(folder, 'own')
    await use(async (options = {}) => {
      const app = express()
      const devtools = DevToolsAdapter({
        logger: false,
        secret: 'e2e',
        requireToken: false,
        ...options,
      }).attach(app)
      after(devtools.shutdown)
      const origin = await listen(app)
      return { app, devtools, origin, link: `${origin}/_debug` }
    })
  },

  page: async ({ page }, use) => {
    const problems = []
    page.on('pageerror', (error) => problems.push(error.message))
    page.on(
      'console',
      (message) => message.text().includes('Content Security Policy') && problems.push(message.text()),
    )
    await use(page)
    expect(problems).toEqual([])
  },
})

/** Runs axe, and returns each violation as its rule and element. Legacy mode spares axe a second page. */
export async function violationsOn(page, selector = 'html', rules = undefined) {
  const options = { resultTypes: ['violations'], ...(rules && { runOnly: rules }) }
  const { violations } = await new AxeBuilder({ page })
    .setLegacyMode()
    .include(selector)
    .options(options)
    .analyze()
  return violations.flatMap(({ id, nodes }) => nodes.map(({ html }) => `${id}: ${html}`))
}

export const pill = (page) => page.getByRole('status', { name: 'Connection' })
export const openTab = (page, name) => page.getByRole('tab', { name }).click()
export const stat = (scope, metric) => scope.locator(`[data-metric="${metric}"] > dd`)
export const routeFigure = (page, key, metric = 'count') =>
  page.locator(`[data-route="${key}"] [data-metric="${metric}"]`)
