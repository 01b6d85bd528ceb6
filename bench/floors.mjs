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

const asFrames = (_error, frames) => frames

/** Returns the app's frames above a wrapper. Three frames are the least that shows where they end. */
function callersOf(wrapper) {
  const { prepareStackTrace, stackTraceLimit } = Error
  const holder = {}
  Error.prepareStackTrace = asFrames
  Error.stackTraceLimit = 3
  Error.captureStackTrace(holder, wrapper)
  const frames = holder.stack
  Error.prepareStackTrace = prepareStackTrace
  Error.stackTraceLimit = stackTraceLimit
  return frames
    .filter((frame) => frame.getFileName()?.endsWith('app.mjs'))
    .map((frame) => ({ line: frame.getLineNumber(), column: frame.getColumnNumber() }))
}

/** Wraps a method. `after` receives each call's arguments and result, and returns the result. */
function watch(target, name, after) {
  const original = target[name]
  target[name] = function (...args) {
    return after(args, original.apply(this, args))
  }
}

/** Wraps the queries and the Redis commands. `onCall` receives each call's arguments and callers. */
function watchCalls(onCall) {
  for (const [target, name] of [
    [require('pg').Pool.prototype, 'query'],
    [require('ioredis').prototype, 'sendCommand'],
  ]) {
    const original = target[name]
    target[name] = function wrapper(...args) {
      const onResult = onCall(args, callersOf(wrapper))
      const result = original.apply(this, args)
      return onResult ? result.then(onResult) : result
    }
  }
}

/** Notes how long each query waits for its connection. `currentCall` returns the query that is asking. */
function watchPoolWaits(currentCall) {
  const { prototype } = require('pg').Pool
  const { connect } = prototype
  prototype.connect = function (callback) {
    const call = currentCall()
    return connect.call(this, (...args) => {
      call.waitMs = performance.now() - call.start
      callback(...args)
    })
  }
}

/** Tells of each middleware and handler of Express 5 as it begins. */
function watchSteps(app, onStep) {
  const prototype = Object.getPrototypeOf(app.router.stack[0])
  const { handleRequest } = prototype
  prototype.handleRequest = function (req, res, next) {
    if (this.method) onStep(this.handle)
    return handleRequest.call(this, req, res, next)
  }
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
    watchCalls(() => undefined)
    return { mount: onEachRequest(() => storage.enterWith({ id: ++requests })), counted: () => requests }
  },

  /**
   * This baseline stores what a recording shows for the latest requests: headers, bodies, steps, calls with their
   * callers, waits and first rows, and log lines. It masks, bounds, names and counts nothing.
   */
  raw() {
    const storage = new AsyncLocalStorage()
    const latest = new Array(MAX_ENTRIES)
    let requests = 0
    let call
    watchCalls(([statement, params], callers) => {
      const own = {
        statement: statement.name ?? statement,
        params: (params ?? statement.args).slice(),
        callers,
        start: performance.now(),
        waitMs: 0,
        ms: 0,
        rows: undefined,
      }
      call = own
      storage.getStore()?.events.push(own)
      return (result) => {
        own.ms = performance.now() - own.start
        own.rows = result?.rows?.slice(0, 5).map((row) => Object.values(row))
        return result
      }
    })
    watchPoolWaits(() => call)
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
    return {
      mount(app) {
        onEachRequest(record)(app)
        if (app.router)
          watchSteps(app, (fn) => storage.getStore()?.events.push({ fn, start: performance.now() }))
      },
      counted: () => requests,
    }
  },
}
