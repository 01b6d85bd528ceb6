import { execFile } from 'node:child_process'
import { existsSync } from 'node:fs'
import { createServer } from 'node:http'
import { join } from 'node:path'
import { promisify } from 'node:util'
import express from 'express'
import { describe, expect, test, vi } from 'vitest'
import { computed, DevToolsAdapter, ref, watch } from '../../packages/devtools-adapter/src'
import { clientFor, createDevtools, fakeAllTimers, listen, startApp } from '../support/helpers'

describe('options', () => {
  test.each([
    [{ basePath: '/' }, '"basePath" must be a path below the root'],
    [{ basePath: '/a/../b' }, '"basePath"'],
    [{ enabled: 'false' }, `"enabled" must be true or false; got 'false'`],
    [{ errorRateThreshold: 50 }, '"errorRateThreshold" must be a number from 0 to 1; got 50'],
    [{ errorRateWindowSeconds: NaN }, '"errorRateWindowSeconds"'],
    [{ configPrefixes: 'APP_' }, '"configPrefixes" must be an array'],
    [{ secret: '' }, '"secret" must be a non-empty string'],
    [{ secret: false, requireToken: true }, '"requireToken" cannot be true'],
    [{ allowedHosts: ['http://app.test'] }, '"allowedHosts" must be an array of host names'],
    [{ adapters: [{}] }, '"adapters" must be an array of sources'],
    [{ runtime: { intervalMs: 0 } }, '"runtime.intervalMs"'],
    [{ logger: {} }, '"logger"'],
    [{ basepath: '/x' }, 'unknown option "basepath"'],
    [express(), 'call DevToolsAdapter().attach(app)'],
  ])('bad options are refused by name: %#', (options, message) => {
    expect(() => DevToolsAdapter(options)).toThrow(message)
  })

  test('a bad secret is not echoed', () => {
    expect(() => DevToolsAdapter({ secret: 'two words' })).toThrow(/^(?!.*two words)/)
  })

  test.each(['debug', '/debug/', '/debug'])('basePath %s is /debug', async (basePath) => {
    expect((await (await startApp({ basePath })).request('/debug/health')).status).toBe(200)
  })

  test('a disabled adapter creates no timer, hook or file, and starts no source', () => {
    vi.stubEnv('XDG_STATE_HOME', join(process.env.XDG_STATE_HOME, 'disabled'))
    fakeAllTimers()
    const app = express()
    const { handle } = app
    const observe = vi.fn()
    DevToolsAdapter({ enabled: false }).attach(app).use({ name: 'spy', observe })
    const timers = vi.getTimerCount()
    expect({
      timers,
      handle: app.handle,
      observeCalls: observe.mock.calls,
      hasStateFolder: existsSync(process.env.XDG_STATE_HOME),
    }).toEqual({ timers: 0, handle, observeCalls: [], hasStateFolder: false })
  })
})

test('attach and use say what they accept when they get a wrong argument', () => {
  const { devtools } = createDevtools()
  expect(() => devtools.attach(express.Router())).toThrow(/attach\(\) takes one of: .*Express/)
  expect(() => devtools.use(undefined)).toThrow('use() takes sources')
})

test('shutdown restores the app and stops sources, and attach starts over', async () => {
  const stop = vi.fn()
  const { app, devtools, debug } = await startApp({ adapters: [{ name: 'spy', observe: () => stop }] })
  devtools.shutdown()
  devtools.shutdown()
  expect(app.handle).toBe(express.application.handle)
  expect(stop).toHaveBeenCalledTimes(1)
  devtools.attach(app)
  expect((await debug('/health')).adapters).toEqual({ DevToolsAdapter: 'running', spy: 'running' })
})

describe('the printed link', () => {
  test("is for the app's server, not for another in the process, also when attach comes after listen", async () => {
    const { devtools, lines } = createDevtools()
    const app = express()
    await listen(createServer(() => {}))
    const { origin } = clientFor(await listen(app))
    devtools.attach(app)
    await expect.poll(() => lines).toEqual([expect.stringContaining(`${origin}/_debug?token=`)])
  })

  test('comes with the first request when the server hides the app', async () => {
    const { devtools, lines } = createDevtools()
    const app = express()
    devtools.attach(app)
    const client = clientFor(await listen((req, res) => app(req, res)))
    await client.request('/')
    expect(lines).toEqual([expect.stringContaining(client.origin)])
  })
})

describe('refs', () => {
  test('are exact whenever they are read', async () => {
    const { devtools, request, debug } = await startApp()
    for (const code of [200, 200, 404, 503]) await request(`/status/${code}`)
    expect(devtools.requestCount.value).toBe(4)
    expect(devtools.errorCount.value).toBe(1)
    expect(devtools.clientErrorCount.value).toBe(1)
    expect(devtools.errorRate.value).toBe(0.25)
    expect(devtools.routeLatency.value).toEqual((await debug('/metrics')).routeLatency)
    expect(new Date(devtools.startedAt.value).toISOString()).toBe(devtools.startedAt.value)
  })

  test('notify subscribers, watchers and computed values until they unsubscribe', async () => {
    const { devtools, request } = await startApp()
    const subscriber = vi.fn()
    const watcher = vi.fn()
    const uptime = vi.fn()
    const factor = ref(2)
    const unsubscribe = devtools.requestCount.subscribe(subscriber)
    watch(
      computed(() => devtools.requestCount.value * factor.value),
      watcher,
    )
    devtools.uptimeSeconds.subscribe(uptime)

    await request('/status/200')
    await expect.poll(() => subscriber.mock.calls).toEqual([[1, 0]])
    unsubscribe()
    await request('/status/200')
    await expect
      .poll(() => watcher.mock.calls)
      .toEqual([
        [2, 0],
        [4, 2],
      ])
    factor.value = 10
    expect(watcher).toHaveBeenLastCalledWith(20, 4)
    expect(subscriber).toHaveBeenCalledTimes(1)
    await expect.poll(() => uptime.mock.calls.length).toBeGreaterThan(0)
  })

  test('isolate a failing subscriber from the app and from other subscribers', async () => {
    const { devtools, request, lines } = await startApp()
    const healthy = vi.fn()
    devtools.requestCount.subscribe(() => {
      throw new Error('thrown')
    })
    devtools.requestCount.subscribe(() => Promise.reject(new Error('rejected')))
    devtools.requestCount.subscribe(healthy)
    await request('/status/200')
    await expect.poll(() => lines.join()).toMatch(/thrown.*rejected/)
    expect(healthy).toHaveBeenCalledWith(1, 0)
  })
})

test.each([
  ['import', "const { DevToolsAdapter } = await import('kickscope')"],
  ['require', "const { DevToolsAdapter } = require('kickscope')"],
])(
  'a process that loads the built package by %s exits by itself',
  { tags: ['slow'] },
  async (_name, load) => {
    const script = `(async () => {
    ${load}
    const app = require('express')()
    DevToolsAdapter({ logger: false }).attach(app).requestCount.subscribe(() => {})
    const server = app.listen(0, '127.0.0.1', async () => {
      const url = 'http://127.0.0.1:' + server.address().port
      await fetch(url + '/missing')
      const [page, stream] = [await fetch(url + '/_debug'), await fetch(url + '/_debug/stream')]
      console.log(page.status, stream.status)
      server.close()
    })
  })()`
    const { stdout } = await promisify(execFile)(process.execPath, ['-e', script], {
      timeout: 20_000,
      env: { ...process.env, FORCE_COLOR: '0' },
    })
    expect(stdout).toBe('200 200\n')
  },
)
