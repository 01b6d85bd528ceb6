import { createContainer } from 'awilix'
import express from 'express'
import Fastify from 'fastify'
import { describe, expect, onTestFinished, test } from 'vitest'
import { awilixSource } from '../../packages/devtools-adapter/src'
import { clientFor, createDevtools, fail, startApp } from '../support/helpers'

describe('a feature turns itself off with one warning when', () => {
  const warnings = (lines) => lines.filter((line) => !line.includes('Dashboard'))

  test("Fastify's routes cannot be read", async () => {
    const app = Fastify()
    const { devtools, lines } = createDevtools()
    app.addHook('onRoute', (route) => {
      Object.defineProperty(route, 'routePath', { get: fail, set() {}, enumerable: false })
    })
    devtools.attach(app)
    await app
      .get('/a', () => 'a')
      .get('/b', () => 'b')
      .listen({ port: 0, host: '127.0.0.1' })
    onTestFinished(() => app.close())
    const client = clientFor(app.server)
    expect((await client.request('/a')).text).toBe('a')
    expect(await client.counts()).toEqual({ 'GET /a': 1 })
    expect(warnings(lines)).toEqual([expect.stringContaining('Listing routes is off')])
    expect((await client.debug('/routes')).warnings).toEqual([expect.stringContaining('could not be read')])
  })

  test("Express's layers cannot be read", async () => {
    const app = await startApp()
    app.app.use('/odd', express.Router())
    Object.defineProperty(app.app.router.stack.at(-1), 'rawPath', { get: fail })
    for (const code of [200, 201]) expect((await app.request(`/status/${code}`)).status).toBe(code)
    expect(await app.counts()).toEqual({ 'ALL <unknown>': 2 })
    expect(warnings(app.lines)).toEqual([expect.stringContaining('not supported')])
  })

  test.each([
    ['Fastify', { addHook() {}, printRoutes() {}, register() {} }],
    ['NestJS', { getHttpAdapter() {}, useGlobalGuards() {} }],
    ['KickJS', undefined],
  ])('a %s app has an unknown shape', (_name, app) => {
    const { devtools, lines } = createDevtools()
    if (app) devtools.attach(app)
    else devtools.beforeMount({ container: {} })
    expect(lines).toEqual([expect.stringMatching(/Kickscope is off.*not supported/)])
  })

  test("a container's hook throws", async () => {
    const container = createContainer()
    const app = await startApp({ adapters: [awilixSource(container)] })
    container.getRegistration = fail
    for (const name of ['a', 'b']) container.register(name, { resolve: () => 1 })
    expect(warnings(app.lines)).toEqual([expect.stringContaining('Source "awilix" is off')])
    expect(await app.debug('/container')).toMatchObject({ count: 0, errors: [{ message: 'boom' }] })
  })
})
