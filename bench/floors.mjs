// The least that any tool must do for a job, written for this one app. They show what no tuning can save.
import { AsyncLocalStorage } from 'node:async_hooks'
import { createRequire } from 'node:module'
import { createHistogram } from 'node:perf_hooks'

const require = createRequire(import.meta.url)
const KEPT = 200
const BURST = 100

const onEachRequest = (run) => (app) =>
  app.addHook
    ? void app.addHook('onRequest', (request, reply, done) => (run(request.raw, reply.raw), done()))
    : void app.use((req, res, next) => (run(req, res), next()))

function callingLine() {
  const { prepareStackTrace, stackTraceLimit } = Error
  Object.assign(Error, { prepareStackTrace: (_error, frames) => frames, stackTraceLimit: 60 })
  const holder = {}
  Error.captureStackTrace(holder)
  const frame = holder.stack.find((each) => each.getFileName()?.endsWith('app.mjs'))
  Object.assign(Error, { prepareStackTrace, stackTraceLimit })
  return frame?.getLineNumber()
}

/** `after` gets the arguments and the result of each call, and gives the result. */
function watch(target, name, after) {
  const original = target[name]
  target[name] = function (...args) {
    return after(args, original.apply(this, args))
  }
}

function watchCalls(after) {
  watch(require('pg').Pool.prototype, 'query', after)
  watch(require('ioredis').prototype, 'sendCommand', after)
}

export const FLOORS = {
  /** Timing: a closure and a histogram write. */
  floor() {
    const histogram = createHistogram()
    return {
      mount: onEachRequest((_req, res) => {
        const start = performance.now()
        res.on('close', () => histogram.record(Math.ceil((performance.now() - start) * 1000)))
      }),
      counted: () => histogram.count,
    }
  },

  /** What the default options need: figures by route and status, the latest requests, and an async context until the load shows. */
  counting() {
    const storage = new AsyncLocalStorage()
    const routes = new Map()
    const latest = new Array(KEPT)
    let requests = 0

    function count(req, res) {
      const entry = {
        id: ++requests,
        method: req.method,
        url: req.url,
        start: performance.now(),
        ms: 0,
        status: 0,
      }
      if (requests < BURST) storage.enterWith(entry)
      else if (requests === BURST) storage.disable()
      res.on('close', () => {
        entry.ms = performance.now() - entry.start
        entry.status = res.statusCode
        latest[entry.id % KEPT] = entry
        // The app has one route, so the method stands in for its name.
        const route = entry.method
        if (!routes.has(route)) routes.set(route, { latency: createHistogram(), statuses: new Map() })
        const { latency, statuses } = routes.get(route)
        latency.record(Math.ceil(entry.ms * 1000))
        statuses.set(entry.status, (statuses.get(entry.status) ?? 0) + 1)
      })
    }
    return { mount: onEachRequest(count), counted: () => requests }
  },

  /** An async context, and a stack for each query or command. Nothing is kept. */
  context() {
    const storage = new AsyncLocalStorage()
    let requests = 0
    watchCalls((_args, result) => (callingLine(), result))
    return { mount: onEachRequest(() => storage.enterWith({ id: ++requests })), counted: () => requests }
  },

  /** What a recording shows, for the latest requests, as it comes: nothing is masked, bounded, named or counted. */
  raw() {
    const storage = new AsyncLocalStorage()
    const latest = new Array(KEPT)
    let requests = 0
    watchCalls(([statement, params], result) => {
      const call = {
        statement: statement.name ?? statement,
        params,
        line: callingLine(),
        start: performance.now(),
      }
      storage.getStore()?.events.push(call)
      return result.then((value) => ((call.ms = performance.now() - call.start), value))
    })
    const pino = require('pino')
    let logger = pino()
    while (!Object.hasOwn(logger, pino.symbols.asJsonSym)) logger = Object.getPrototypeOf(logger)
    watch(logger, pino.symbols.asJsonSym, (_args, line) => (storage.getStore()?.events.push(line), line))

    function record(req, res) {
      const id = ++requests
      const entry = {
        url: req.url,
        headers: { ...req.headers },
        start: performance.now(),
        events: [],
        bodies: [],
      }
      const copy = ([chunk], result) => (chunk && entry.bodies.push(Buffer.from(chunk)), result)
      storage.enterWith(entry)
      res.setHeader('X-Debug-Link', `/_debug/#/requests?id=${id}`)
      if (req.method !== 'GET') watch(req, 'push', copy)
      watch(res, 'write', copy)
      watch(res, 'end', copy)
      res.on('close', () => {
        entry.ms = performance.now() - entry.start
        entry.answered = res._header
        latest[id % KEPT] = entry
      })
    }
    return { mount: onEachRequest(record), counted: () => requests }
  },
}
