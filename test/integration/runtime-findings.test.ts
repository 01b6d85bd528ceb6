import { setTimeout as sleep } from 'node:timers/promises'
import { expect, onTestFinished, test } from 'vitest'
import { startApp } from '../support/helpers'

async function start(options = {}) {
  const app = await startApp(options)
  const found = async (rule) =>
    (await app.debug('/findings')).findings.filter((finding) => finding.rule === rule)
  return { ...app, messages: async (rule) => (await found(rule)).map(({ message }) => message) }
}

test("event-loop-blocked reports a handler's block, but neither start-up nor Kickscope's own pause", async () => {
  const block = (ms) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms)
  const app = await start({ runtime: { intervalMs: 50 } })
  block(900)
  await sleep(150)
  await app.request('/status/200')
  await app.debug('/memory/gc', { method: 'POST' })
  await sleep(150)
  expect((await app.debug('/runtime')).history.some(({ ownPause }) => ownPause)).toBe(true)
  // A busy machine may stall the loop too, though not for as long.
  expect((await app.messages('event-loop-blocked')).join()).not.toMatch(/ ([89]\d\d|\d{4,}) ms/)

  app.app.get('/block', (_req, res) => res.end(block(1100)))
  await app.request('/block')
  await expect
    .poll(() => app.messages('event-loop-blocked'))
    .toEqual([expect.stringMatching(/blocked for \d{4} ms.* Running then: GET \/block\.$/)])
})

test('event-loop-blocked leaves out a start-up that shares its sample with the first request', async () => {
  const app = await start({ runtime: { intervalMs: 2000 } })
  await sleep(200)
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 900)
  await app.request('/status/200')
  const longest = async () =>
    Math.max(...(await app.debug('/runtime')).history.map(({ eventLoop }) => eventLoop.max))
  await expect.poll(longest, { timeout: 10_000 }).toBeGreaterThan(800)
  expect((await app.messages('event-loop-blocked')).join()).not.toMatch(/ ([89]\d\d|\d{4,}) ms/)
})

test(
  'memory-growth fires once collections confirm a leak, and not before',
  { timeout: 120_000 },
  async () => {
    const app = await start()
    const leaked = []
    const leak = setInterval(() => leaked.push(Array.from({ length: 125_000 }, Math.random)), 500)
    onTestFinished(() => clearInterval(leak))
    const collectAndRead = () =>
      app.debug('/memory/gc', { method: 'POST' }).then(() => app.messages('memory-growth'))
    await sleep(3000)
    expect(await collectAndRead()).toEqual([])
    await expect
      .poll(collectAndRead, { interval: 3000, timeout: 100_000 })
      .toEqual([expect.stringContaining('MB a second')])
  },
)
