import { once } from 'node:events'
import os from 'node:os'
import { setTimeout as sleep } from 'node:timers/promises'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { startApp } from '../support/helpers'

const POST = { method: 'POST', headers: { 'x-devtools-token': 'right' } }
const start = (options = {}) =>
  startApp({ secret: 'right', requireToken: false, runtime: { intervalMs: 50 }, ...options })

function blockFor(ms) {
  const end = performance.now() + ms
  while (performance.now() < end);
}

describe('the sampler', () => {
  test('has a sample at once, and keeps no more than its buffer', async () => {
    const app = await start({ runtime: { intervalMs: 10, bufferSize: 3 } })
    expect(await app.debug('/runtime')).toMatchObject({
      protocolVersion: 1,
      process: { nodeVersion: process.version, pid: process.pid },
      latest: { memory: { rss: expect.any(Number) }, cpu: { userMicros: expect.any(Number) } },
      health: { enoughData: false, heapGrowthSeverity: 'ok', handlesByType: { TCPServerWrap: 1 } },
    })
    const { frames } = await app.stream('/runtime/stream')
    await expect.poll(() => frames.length).toBeGreaterThan(4)
    const { history, latest } = await app.debug('/runtime')
    expect(history).toHaveLength(3)
    expect(history.at(-1)).toEqual(latest)
  })

  test('shows a block in the next sample alone, even one right after a sample', async () => {
    const app = await start()
    const { frames, res } = await app.stream('/runtime/stream')
    await once(res, 'data')
    const blockedAt = Date.now()
    blockFor(200)
    const later = () => frames.filter(({ timestamp }) => timestamp > blockedAt)
    await expect.poll(() => later().length).toBeGreaterThan(5)
    const [next, ...rest] = later()
    expect(next.eventLoop.max).toBeGreaterThanOrEqual(170)
    // The bound is less than the probe's own period of 25 ms.
    expect(Math.min(...rest.map(({ eventLoop }) => eventLoop.max))).toBeLessThan(15)
  })

  test.each([0, 10, 40, 70, 110])('shows a block that starts %d ms after a sample', async (delayMs) => {
    const app = await start({ runtime: { intervalMs: 120 } })
    const { frames, res } = await app.stream('/runtime/stream')
    await once(res, 'data')
    await once(res, 'data')
    await sleep(delayMs)
    const blockedAt = Date.now()
    blockFor(200)
    const next = () => frames.find(({ timestamp }) => timestamp > blockedAt + 100)
    await expect.poll(next).toBeDefined()
    expect(next().eventLoop.max).toBeGreaterThanOrEqual(165)
  })

  test('feeds the memory stream and the main one', async () => {
    const app = await start()
    const memory = await app.stream('/memory/stream')
    const main = await app.stream()
    await expect
      .poll(() => memory.frames[0])
      .toMatchObject({ snapshot: { gc: {} }, health: { heapGrowthSeverity: 'ok' } })
    await expect.poll(() => main.last('runtime')?.samples.length).toBeGreaterThan(0)
  })

  test.each(['/runtime', '/runtime/stream', '/memory/stream'])('%s is 404 when it is off', async (path) => {
    const app = await start({ runtime: { enabled: false } })
    expect(await app.request(`/_debug${path}`)).toMatchObject({
      status: 404,
      json: { error: expect.stringContaining('sampler is off') },
    })
  })
})

test('a forced collection frees garbage, shows in one sample, and exposes no gc()', async () => {
  const app = await start()
  const { frames } = await app.stream('/runtime/stream')
  await app.debug('/memory/gc', POST)
  const garbage = [Array.from({ length: 3e6 }, Math.random)]
  garbage.pop()
  const { before, after, reclaimedBytes } = await app.debug('/memory/gc', POST)
  expect(reclaimedBytes).toBe(before - after)
  expect(reclaimedBytes).toBeGreaterThan(20e6)
  expect(globalThis.gc).toBeUndefined()
  await expect.poll(() => frames.some(({ gc }) => gc.totalPauseMs > 0) && frames.at(-1).gc.count).toBe(0)
  expect((await app.request('/_debug/memory/gc')).status).toBe(405)
})

describe('the heap snapshot', () => {
  test('needs the token even from local callers, and is unavailable when tokens are off', async () => {
    expect((await (await start()).request('/_debug/memory/snapshot', { method: 'POST' })).status).toBe(401)
    expect((await (await start({ secret: false })).debug('/memory/snapshot', POST)).error).toContain(
      '`secret: false`',
    )
  })

  test(
    'runs one at a time, and can be taken again after one is abandoned',
    { timeout: 90_000, tags: ['slow'] },
    async () => {
      const app = await start()
      const abandoned = app.open('/_debug/memory/snapshot', POST).on('error', () => {})
      await once(abandoned, 'response')
      expect((await app.request('/_debug/memory/snapshot', POST)).status).toBe(503)
      abandoned.destroy()

      let response
      await expect
        .poll(async () => (response = await app.request('/_debug/memory/snapshot', POST)).status, {
          timeout: 60_000,
        })
        .toBe(200)
      expect(response.headers['content-disposition']).toMatch(/^attachment; filename=".+\.heapsnapshot"$/)
      const { snapshot, nodes } = JSON.parse(response.text)
      expect(nodes).toHaveLength(snapshot.node_count * snapshot.meta.node_fields.length)
    },
  )

  test('is refused when free memory is under twice the heap', async () => {
    const free = vi.spyOn(os, 'freemem').mockReturnValue(5e6)
    onTestFinished(() => free.mockRestore())
    expect(await (await start()).request('/_debug/memory/snapshot', POST)).toMatchObject({
      status: 507,
      json: { error: expect.stringContaining('only 5 MB are free') },
    })
  })
})

describe('the CPU profile', () => {
  test.each(['0', '61', 'ten', ''])('refuses seconds=%s', async (seconds) => {
    expect((await (await start()).debug(`/profile/cpu?seconds=${seconds}`, POST)).error).toContain(
      'from 1 to 60',
    )
  })

  test(
    'runs one at a time, stops when abandoned, and contains the function that ran',
    { tags: ['slow'] },
    async () => {
      const app = await start()
      const abandoned = app.open('/_debug/profile/cpu?seconds=60', POST).on('error', () => {})
      await once(abandoned, 'finish')
      await app.debug('/meta')
      expect((await app.request('/_debug/profile/cpu?seconds=1', POST)).status).toBe(503)
      abandoned.destroy()

      const work = setInterval(() => blockFor(20), 40)
      onTestFinished(() => clearInterval(work))
      let response
      await expect
        .poll(async () => (response = await app.request('/_debug/profile/cpu?seconds=1', POST)).status)
        .toBe(200)
      expect(response.headers['content-disposition']).toContain('.cpuprofile')
      expect(JSON.parse(response.text).nodes.map(({ callFrame }) => callFrame.functionName)).toContain(
        'blockFor',
      )
    },
  )
})
