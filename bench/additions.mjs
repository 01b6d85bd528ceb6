// These are the tools that the benchmark adds to a server. Each returns `mount(app)`, and `counted()`, with which
// the benchmark checks that the tool really saw the requests.
import { createRequire } from 'node:module'
import { resolve } from 'node:path'
import { FLOORS } from './floors.mjs'

const require = createRequire(import.meta.url)

export const connectRedis = () => new (require('ioredis'))(Number(process.env.REDIS_PORT), '127.0.0.1')

/** With the argument `earlier`, a server loads the build of the checkout that `EARLIER` names. */
const build = process.argv.includes('earlier') ? resolve(process.env.EARLIER) : 'kickscope'

function kickscope(options) {
  const devtools = require(build).DevToolsAdapter({ logger: false, secret: false, ...options })
  return {
    mount: (app) => {
      devtools.attach(app)
    },
    counted: () => devtools.requestCount.value,
  }
}

async function countedByPromClient() {
  const { values } = await require('prom-client')
    .register.getSingleMetric('http_request_duration_seconds')
    .get()
  return values.reduce((sum, { metricName, value }) => sum + (metricName.endsWith('_count') ? value : 0), 0)
}

export const ADDITIONS = {
  bare: () => ({ mount() {} }),

  ...FLOORS,

  kickscope: () => kickscope(),
  unrecorded: () => kickscope({ record: false, history: false }),
  recording: () => kickscope({ record: true }),
  timelines: () => kickscope({ record: true, bodies: false, actions: false, history: false }),
  fleet: () => kickscope({ fleet: require(build).redisFleet(connectRedis()) }),

  /** The first request fails, which turns V8's debugger on. `counted` fails unless a later error has its variables. */
  debugging() {
    const { mount, counted } = kickscope({ record: true })
    let hasFailed = false
    return {
      mount(app) {
        mount(app)
        app.use((req, _res, next) => {
          if (hasFailed && req.url !== '/fail') return next()
          hasFailed = true
          throw new Error('This failure is part of the benchmark.')
        })
        app.use((_error, _req, res, _next) => res.status(500).end())
      },
      async counted(port) {
        await fetch(`http://127.0.0.1:${port}/fail`)
        const { errorGroups } = await (await fetch(`http://127.0.0.1:${port}/_debug/requests`)).json()
        return errorGroups[0].locals ? counted() : 0
      },
    }
  },

  /** The flag that `kickscope run` passes to Node attaches this one. */
  register: () => ({
    mount() {},
    counted: async (port) => (await (await fetch(`http://127.0.0.1:${port}/_debug/metrics`)).json()).requests,
  }),

  'express-status-monitor'() {
    const spans = [1, 5, 15].map((interval) => ({ interval, retention: 60 }))
    return {
      mount: (app) => {
        app.use(require('express-status-monitor')({ spans }))
      },
      counted: () => spans[1].responses.reduce((sum, { count }) => sum + count, 0),
    }
  },

  'express-prom-bundle': () => ({
    mount: (app) => {
      app.use(require('express-prom-bundle')({ includeMethod: true, includePath: true }))
    },
    counted: countedByPromClient,
  }),

  'swagger-stats': () => ({
    mount: (app) => {
      app.use(require('swagger-stats').getMiddleware({}))
    },
    counted: () => require('swagger-stats').getCoreStats().all.responses,
  }),

  'fastify-metrics': () => ({
    mount: async (app) => {
      await app.register(require('fastify-metrics'))
    },
    counted: countedByPromClient,
  }),

  /** This uses OpenTelemetry's auto-instrumentation, with an exporter that discards the spans. */
  opentelemetry() {
    const { BatchSpanProcessor, NodeTracerProvider } = require('@opentelemetry/sdk-trace-node')
    let requests = 0
    const exporter = {
      export(spans, done) {
        for (const { kind, attributes } of spans) if (kind === 1 && attributes['http.route']) requests++
        done({ code: 0 })
      },
      async shutdown() {},
    }
    new NodeTracerProvider({ spanProcessors: [new BatchSpanProcessor(exporter)] }).register()
    require('@opentelemetry/instrumentation').registerInstrumentations({
      instrumentations: require('@opentelemetry/auto-instrumentations-node').getNodeAutoInstrumentations(),
    })
    return { mount() {}, counted: () => requests }
  },

  /** Sentry traces every request here, with a transport that sends nothing. */
  sentry() {
    const Sentry = require('@sentry/node')
    let requests = 0
    Sentry.init({
      dsn: 'http://key@127.0.0.1/1',
      tracesSampleRate: 1,
      transport: () => ({ send: async () => ({}), flush: async () => true }),
    }).on('spanEnd', (span) => Sentry.getRootSpan(span) === span && requests++)
    return { mount() {}, counted: () => requests }
  },
}
