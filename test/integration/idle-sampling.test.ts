// The event-loop probe pauses while the app is idle. A sample says `unprobed` if work ran during such a pause.
import { performance } from 'node:perf_hooks'
import { setImmediate as nextTurn } from 'node:timers/promises'
import { setFlagsFromString } from 'node:v8'
import { runInNewContext } from 'node:vm'
import express from 'express'
import { expect, onTestFinished, test, vi } from 'vitest'
import { timers } from '../../packages/devtools-adapter/src/util/timers'
import { createDevtools, memoryClientFor } from '../support/helpers'

/** Starts an app whose clock and timers the test controls, as well as the time that its event loop is busy. */
function start() {
  const pending = new Set()
  let now = 0
  let activeMs = 0
  function after(ms, run) {
    const timer = { dueAt: now + ms, run }
    pending.add(timer)
    return timer
  }
  const spies = [
    vi.spyOn(performance, 'now').mockImplementation(() => now),
    vi.spyOn(performance, 'eventLoopUtilization').mockImplementation(() => ({ active: activeMs })),
    vi.spyOn(timers, 'after').mockImplementation(after),
    vi.spyOn(timers, 'cancel').mockImplementation((timer) => pending.delete(timer) || clearTimeout(timer)),
  ]
  onTestFinished(() => spies.forEach((spy) => spy.mockRestore()))

  async function idle(seconds) {
    const end = now + seconds * 1000
    for (;;) {
      await nextTurn()
      const [next] = [...pending].sort((a, b) => a.dueAt - b.dueAt)
      if (!next || next.dueAt > end) break
      pending.delete(next)
      now = next.dueAt
      next.run()
    }
    now = end
  }

  /** The app is busy for 400 ms within the next sample, as with a timer of its own. */
  async function work() {
    activeMs += 400
    await idle(1)
  }

  const app = express()
  createDevtools({ runtime: { bufferSize: 2000 } }).devtools.attach(app)
  const { request, debug } = memoryClientFor(app)
  /** Reading wakes the probe, so each test reads once, at its end. */
  const unprobedSamples = async () =>
    (await debug('/runtime')).history.filter(({ unprobed }) => unprobed).length
  return { idle, work, request, unprobedSamples }
}

test('an app that keeps working is probed all the time', async () => {
  const app = start()
  for (let second = 0; second < 20; second++) await app.work()
  expect(await app.unprobedSamples()).toBe(0)
})

test('an idle app has no unprobed sample', async () => {
  const app = start()
  await app.idle(20)
  expect(await app.unprobedSamples()).toBe(0)
})

test('background work in an idle app gives one unprobed sample', async () => {
  const app = start()
  await app.idle(7)
  await app.work()
  await app.work()
  expect(await app.unprobedSamples()).toBe(1)
})

test('a request wakes the probe before its work starts', async () => {
  const app = start()
  await app.idle(7)
  await app.request('/')
  await app.work()
  expect(await app.unprobedSamples()).toBe(0)
})

test.each([
  { idleSeconds: 500, unprobed: 1 },
  { idleSeconds: 700, unprobed: 2 },
])('the probe runs for ten minutes after background work: %o', async ({ idleSeconds, unprobed }) => {
  const app = start()
  await app.idle(7)
  await app.work()
  await app.idle(idleSeconds)
  await app.work()
  expect(await app.unprobedSamples()).toBe(unprobed)
})

test("V8's first three collections in an idle app do not keep the probe running, but a fourth does", async () => {
  setFlagsFromString('--expose-gc')
  const collectGarbage = runInNewContext('gc')
  const app = start()
  for (let count = 0; count < 6; count++) {
    await app.idle(7)
    collectGarbage()
    // Node reports a collection to its observers two turns later.
    await nextTurn()
    await nextTurn()
    await app.work()
  }
  expect(await app.unprobedSamples()).toBe(4)
})
