import 'reflect-metadata'
import { once } from 'node:events'
import { createServer } from 'node:http'
import middie from '@fastify/middie'
import express from 'express'
import Fastify from 'fastify'
import * as h3 from 'h3'

// What KickJS 7 does with an adapter, on its three engines. KickJS itself is not on the npm registry we test from.

const ENGINES = {
  async express() {
    const app = express()
    return {
      app,
      use: (handler) => app.use(handler),
      route: (method, path, run) => app[method](path, (req, res) => run(req, res, req.params)),
      handler: async () => app.use((_error, _req, res, _next) => res.sendStatus(500)),
    }
  },
  async fastify() {
    const app = Fastify({ routerOptions: { ignoreTrailingSlash: true } })
    await app.register(middie)
    app.removeAllContentTypeParsers()
    app.addContentTypeParser('*', (_request, _payload, done) => done(null))
    return {
      app,
      use: (handler) => app.use(handler),
      route: (method, path, run) =>
        app[method](
          path,
          (request, reply) => void (run(request.raw, reply.raw, request.params), reply.hijack()),
        ),
      handler: () => app.ready().then(() => app.routing),
    }
  },
  async h3() {
    const [app, router] = [
      h3.createApp({ onError: (error, { node }) => node.res.writeHead(error.statusCode).end() }),
      h3.createRouter(),
    ]
    return {
      app,
      use: (handler) => app.use(h3.fromNodeMiddleware(handler)),
      route: (method, path, run) =>
        router[method](
          path,
          h3.eventHandler(
            ({ node, context }) => (run(node.req, node.res, context.params), new Promise(() => {})),
          ),
        ),
      handler: async () => h3.toNodeListener(app.use(router)),
    }
  },
}

export const ENGINE_NAMES = Object.keys(ENGINES)

/** A controller class with KickJS's route metadata. `routes` maps `'GET /path'` to a named function. */
export function controller(name, routes) {
  const type = { [name]: class {} }[name]
  const definitions = Object.entries(routes).map(([key, run], index) => {
    const [method, path] = key.split(' ')
    const handlerName = run.name && !run.name.includes(' ') ? run.name : `handler${index}`
    type.prototype[handlerName] = run
    return { method, path, handlerName }
  })
  Reflect.defineMetadata('kick:routes', definitions, type)
  return type
}

export function createContainer(registrations = []) {
  const listeners = new Set()
  return {
    listeners,
    getRegistrations: () =>
      registrations.flatMap((entry) => [entry, { ...entry, token: `__hmr__${entry.token}` }]),
    onChange: (listener) => (listeners.add(listener), () => listeners.delete(listener)),
    emit: (changes) => listeners.forEach((listener) => listener(changes)),
  }
}

export async function bootstrap(first, server = createServer()) {
  /** Also the hot reload: the same hooks again, with a new app and container. */
  async function build({
    engine = 'express',
    adapters,
    mounts = {},
    plugins = [],
    contributors = [],
    container = createContainer(),
    middleware = [],
  }) {
    const { app, use, route, handler } = await ENGINES[engine]()
    app.__kickApp = {
      getAdapters: () => adapters,
      getPlugins: () => plugins,
      getContributors: () => contributors,
      getActiveRuntime: () => ({ name: engine }),
    }
    const context = { http: { use }, app, container, env: 'test', isProduction: false }
    for (const adapter of adapters) await adapter.beforeMount?.(context)
    route('get', '/health/live', (_req, res) => res.end())
    middleware.forEach(use)
    for (const [mountPath, type] of Object.entries(mounts)) {
      for (const { method, path, handlerName } of Reflect.getMetadata('kick:routes', type)) {
        route(method.toLowerCase(), path === '/' ? mountPath : mountPath + path, type.prototype[handlerName])
      }
      for (const adapter of adapters) adapter.onRouteMount?.(type, mountPath)
    }
    server.removeAllListeners('request').on('request', await handler())
    if (!server.listening) await once(server.listen(0, '127.0.0.1'), 'listening')
    for (const adapter of adapters) await adapter.afterStart?.({ ...context, server })
  }

  await build(first)
  return { server, reload: build }
}
