import { once } from 'node:events'
import http from 'node:http'
import express from 'express'
import { expect, onTestFinished, vi } from 'vitest'
import { DevToolsAdapter } from '../../packages/devtools-adapter/src'
import { timers } from '../../packages/devtools-adapter/src/util/timers'
import { connectInMemory } from './memory-socket'

/** Creates an adapter that logs to `lines` and is shut down after the test. */
export function createDevtools(options = {}) {
  const lines: string[] = []
  const push = (line) => lines.push(line)
  const devtools = DevToolsAdapter({ logger: { info: push, warn: push }, ...options })
  onTestFinished(() => devtools.shutdown())
  return { devtools, lines }
}

const toServer = (handlerOrServer) =>
  typeof handlerOrServer === 'function' ? http.createServer(handlerOrServer) : handlerOrServer

/** Listens on loopback until the test ends. */
export async function listen(handlerOrServer, port = 0) {
  const server = toServer(handlerOrServer)
  await once(server.listen(port, '127.0.0.1'), 'listening')
  onTestFinished(() => {
    server.close()
    server.closeAllConnections?.()
  })
  return server
}

/** Returns a client for a listening server. It uses node:http, which sends any header and path as given. */
export function clientFor(server, basePath = '/_debug') {
  return createClient({ port: server.address().port, agent: false }, basePath)
}

/** Returns the same kind of client, but one that opens no socket. The server need not listen. */
export function memoryClientFor(handlerOrServer, basePath = '/_debug') {
  const server = toServer(handlerOrServer)
  const port = server.address()?.port ?? 80
  return createClient({ port, createConnection: () => connectInMemory(server, port) }, basePath)
}

function createClient(connection, basePath) {
  const { port } = connection

  function open(path, options = {}) {
    const { body, ...rest } = options
    return http.request({ host: '127.0.0.1', path, ...connection, ...rest }).end(body)
  }

  async function request(path, options = {}) {
    const [res] = await once(open(path, options), 'response')
    const bytes = Buffer.concat(await res.toArray())
    const text = bytes.toString()
    const json = text && res.headers['content-type']?.includes('json') ? JSON.parse(text) : undefined
    return { status: res.statusCode, headers: res.headers, bytes, text, json }
  }

  async function debug(path, options = {}) {
    return (await request(basePath + path, options)).json
  }

  async function stream(path = '/stream', options = {}) {
    const req = open(basePath + path, options)
    const [res] = await once(req, 'response')
    const frames = []
    let rest = ''
    res.setEncoding('utf8').on('error', () => {})
    res.on('data', (chunk) => {
      const events = (rest + chunk).split('\n\n')
      rest = events.pop()
      for (const event of events) if (event.startsWith('data: ')) frames.push(JSON.parse(event.slice(6)))
    })
    onTestFinished(() => {
      req.destroy()
    })
    return {
      res,
      frames,
      last: (type) => frames.findLast((frame) => frame.type === type),
      close: () => req.destroy(),
    }
  }

  return {
    port,
    origin: `http://127.0.0.1:${port}`,
    open,
    request,
    debug,
    stream,
    routeKeys: async () => (await debug('/routes')).routes.map(({ method, path }) => `${method} ${path}`),
    counts: async () =>
      Object.fromEntries(
        Object.entries((await debug('/metrics')).routeLatency).map(([key, { count }]) => [key, count]),
      ),
  }
}

/** Starts an Express app whose `/status/:code` answers with that code. */
export async function startApp(options = {}) {
  const { devtools, lines } = createDevtools(options)
  const app = express().get('/status/:code', (req, res) => res.sendStatus(Number(req.params.code)))
  devtools.attach(app)
  const server = await listen(app)
  return { app, server, devtools, lines, ...clientFor(server) }
}

/** Waits for the printed link, and returns its token. */
export async function printedToken(lines) {
  await expect.poll(() => lines.join()).toContain('token=')
  return /token=(\w+)/.exec(lines.join())[1]
}

export { freePort } from './redis-process.mjs'

export const byToken = ({ registrations }) =>
  Object.fromEntries(registrations.map((entry) => [entry.token, entry]))

/** Returns a function with this name, so that a test can find it in a list of middleware. */
export const named = (name, fn) => Object.defineProperty((...args) => fn(...args), 'name', { value: name })

export function fail() {
  throw new Error('boom')
}

export const openEventStream = (res) =>
  res.writeHead(200, { 'Content-Type': 'text/event-stream' }).write(':\n\n')

/** Fakes the timers, Kickscope's own too, which otherwise stay real. */
export function fakeAllTimers() {
  vi.useFakeTimers()
  const spies = [
    vi.spyOn(timers, 'after').mockImplementation((ms, run) => setTimeout(run, ms)),
    vi.spyOn(timers, 'every').mockImplementation((ms, run) => setInterval(run, ms)),
    vi.spyOn(timers, 'cancel').mockImplementation((timer) => clearTimeout(timer)),
  ]
  onTestFinished(() => {
    spies.forEach((spy) => spy.mockRestore())
    vi.useRealTimers()
  })
}
