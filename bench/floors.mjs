// These baselines do the least that any tool must do, for this one app. They show what no tuning can save.
import { AsyncLocalStorage } from 'node:async_hooks'
import { createRequire } from 'node:module'
import { createHistogram } from 'node:perf_hooks'

const require = createRequire(import.meta.url)
const MAX_ENTRIES = 200
const BURST = 100

const onEachRequest = (run) => (app) => {
  if (app.addHook)
    app.addHook('onRequest', (request, reply, done) => {
      run(request.raw, reply.raw)
      done()
    })
  else
    app.use((req, res, next) => {
      run(req, res)
      next()
    })
}

function callingLine() {
  const { prepareStackTrace, stackTraceLimit } = Error
  Object.assign(Error, { prepareStackTrace: (_error, frames) => frames, stackTraceLimit: 60 })
  const holder = {}
  Error.captureStackTrace(holder)
  const frame = holder.stack.find((each) => each.getFileName()?.endsWith('app.mjs'))
  Object.assign(Error, { prepareStackTrace, stackTraceLimit })
  return frame?.getLineNumber()
}

/** Wraps a method. `after` receives each call's arguments and result, and returns the result. */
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
  /** This baseline only times requests, with a closure and a histogram write. */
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

  /**
   * This baseline does what the default options need. It keeps stats by route and status, the latest
   * requests, and an async context until it detects load.
   */
  counting() {
    const storage = new AsyncLocalStorage()
    const routes = new Map()
    const latest = new Array(MAX_ENTRIES)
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
        latest[entry.id % MAX_ENTRIES] = entry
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

  /** This baseline has an async context, and takes a stack for each query or command. It stores nothing. */
  context() {
    const storage = new AsyncLocalStorage()
    let requests = 0
    watchCalls((_args, result) => {
      callingLine()
      return result
    })
    return { mount: onEachRequest(() => storage.enterWith({ id: ++requests })), counted: () => requests }
  },

  /**
   * This baseline stores what a recording shows for the latest requests. It masks, bounds, names and counts
   * nothing.
   */
  raw() {
    const storage = new AsyncLocalStorage()
    const latest = new Array(MAX_ENTRIES)
    let requests = 0
    watchCalls(([statement, params], result) => {
      const call = {
        statement: statement.name ?? statement,
        params,
        line: callingLine(),
        start: performance.now(),
      }
      storage.getStore()?.events.push(call)
      return result.then((value) => {
        call.ms = performance.now() - call.start
        return value
      })
    })
    const pino = require('pino')
    let logger = pino()
    while (!Object.hasOwn(logger, pino.symbols.asJsonSym)) logger = Object.getPrototypeOf(logger)
    watch(logger, pino.symbols.asJsonSym, (_args, line) => {
      storage.getStore()?.events.push(line)
      return line
    })

    function record(req, res) {
      const id = ++requests
      const entry = {
        url: req.url,
        headers: { ...req.headers },
        start: performance.now(),
        events: [],
        bodies: [],
      }
      const copy = ([chunk], result) => {
        if (chunk) {
          entry.bodies.push(Buffer.from(chunk))
        }
        return result
      }
      storage.enterWith(entry)
      res.setHeader('X-Debug-Link', `/_debug/#/requests?id=${id}`)
      if (req.method !== 'GET') watch(req, 'push', copy)
      watch(res, 'write', copy)
      watch(res, 'end', copy)
      res.on('close', () => {
        entry.ms = performance.now() - entry.start
        entry.answered = res._header
        latest[id % MAX_ENTRIES] = entry
      })
    }
    return { mount: onEachRequest(record), counted: () => requests }
  },
}
