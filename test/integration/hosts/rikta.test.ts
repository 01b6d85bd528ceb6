import 'reflect-metadata'
import Fastify from 'fastify'
import { expect, onTestFinished, test } from 'vitest'
import { createDevtools, memoryClientFor } from '../../support/helpers'

// This test imitates the objects of Rikta 0.11, which the tests do not install.
test("a Rikta app's routes have their controllers and guards", async () => {
  class Auth {}
  class Admin {}
  class Users {
    show() {}
  }
  const define = (key, value, ...method) =>
    Reflect.defineMetadata(Symbol.for(`rikta:${key}:metadata`), value, Users, ...method)
  define('controller', { prefix: '/users' })
  define('routes', [{ method: 'GET', path: '/:id', handlerName: 'show' }])
  define('guards', [Auth])
  define('guards', [Admin], 'show')
  const server = Fastify().get('/api/users/:id', async function routeHandler() {
    return 'ok'
  })
  createDevtools().devtools.attach({
    server,
    getContainer: () => ({ singletons: new Map([[Users, new Users()]]) }),
    getRouter: () => ({ globalPrefix: '/api' }),
    getEventBus() {},
  })
  await server.ready()
  onTestFinished(() => server.close())
  const app = memoryClientFor(server.server)
  await app.request('/api/users/1')
  expect(await app.counts()).toEqual({ 'GET /api/users/:id': 1 })
  expect((await app.debug('/routes')).routes).toMatchObject([
    {
      controller: 'Users',
      handler: 'show',
      middleware: ['Auth', 'Admin'],
      source: { file: import.meta.filename },
    },
  ])
})
