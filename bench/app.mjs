// This is one server under measurement. Its arguments are the framework, the tool to add, and the number of routes.
import { executionAsyncResource } from 'node:async_hooks'
import { once } from 'node:events'
import { createRequire } from 'node:module'
import { ADDITIONS, connectRedis } from './additions.mjs'

const require = createRequire(import.meta.url)
const [framework, name, routeCount = '1'] = process.argv.slice(2)
let served = 0

// A full collection while no tick is pending leaves `process.nextTick` several times slower for good, with or without
// a tool. One tick's object is kept alive, so that chance does not decide which server of a pair is the slower one.
process.nextTick(() => (globalThis.keptTick = executionAsyncResource()))

function answer(id) {
  served++
  return { id, name: 'A task' }
}

const FRAMEWORKS = {
  async express(mount) {
    const express = require('express')
    const app = express()
    await mount(app)
    app.use(
      '/api/tasks',
      express.Router().get('/:id', (req, res) => res.json(answer(req.params.id))),
    )
    // These come after the requested route, so that Express's own search costs the same.
    for (let index = 1; index < Number(routeCount); index++)
      app.get(`/other${index}/:id`, (_req, res) => res.end())
    return app.listen(0, '127.0.0.1')
  },

  /** This route parses a JSON body, makes three queries and a Redis call, and logs a line. */
  async working(mount) {
    const express = require('express')
    const pool = new (require('pg').Pool)({ host: '127.0.0.1', port: process.env.PG_PORT, user: 'postgres' })
    const redis = connectRedis()
    const logger = require('pino')()
    const app = express()
    await mount(app)
    app.post('/api/tasks/:id', express.json(), async (req, res) => {
      await redis.get(`task:${req.params.id}`)
      await pool.query('select $1::int as id', [req.params.id])
      await pool.query('select $1::text as title', [req.body.title])
      const { rows } = await pool.query('select n, md5(n::text) from generate_series(1, $1) as n', [5])
      logger.info({ id: req.params.id }, 'task saved')
      res.json({ ...answer(req.params.id), rows })
    })
    return app.listen(0, '127.0.0.1')
  },

  async fastify(mount) {
    const app = require('fastify')()
    await mount(app)
    app.get('/api/tasks/:id', (request) => answer(request.params.id))
    if (process.argv.includes('echo'))
      app.post('/api/tasks/:id', (request) => {
        served++
        return request.body
      })
    await app.listen({ port: 0, host: '127.0.0.1' })
    return app.server
  },

  async nestjs(mount) {
    await import('reflect-metadata')
    const { Controller, Get, Module, Param } = await import('@nestjs/common')
    const { NestFactory } = await import('@nestjs/core')
    class Tasks {
      find(id) {
        return answer(id)
      }
    }
    Param('id')(Tasks.prototype, 'find', 0)
    Get(':id')(Tasks.prototype, 'find', Object.getOwnPropertyDescriptor(Tasks.prototype, 'find'))
    Controller('api/tasks')(Tasks)
    class Root {}
    Module({ controllers: [Tasks] })(Root)
    const app = await NestFactory.create(Root, { logger: false })
    await mount(app)
    return app.listen(0, '127.0.0.1')
  },
}

const { mount, counted } = ADDITIONS[name]()
const server = await FRAMEWORKS[framework](mount)
if (!server.listening) await once(server, 'listening')
process.send({ port: server.address().port })
process.on('message', async (request) => {
  if (request === 'collect') globalThis.gc()
  const { user, system } = process.cpuUsage()
  const { heapUsed, arrayBuffers } = process.memoryUsage()
  const reading = { served, micros: user + system, heapUsed, arrayBuffers }
  process.send({
    ...reading,
    counted: request === 'count' ? await counted?.(server.address().port) : undefined,
  })
})
process.on('disconnect', () => process.exit())
