// This script serves the app that scale.mjs writes, and reports its longest event-loop stall since it was last asked.
import { once } from 'node:events'
import { awilixSource, DevToolsAdapter } from 'kickscope'

const FRAMEWORKS = {
  async express(parts, devtools) {
    const { default: express } = await import('express')
    const { asClass, createContainer } = await import('awilix')
    const app = express()
    const container = createContainer()
    devtools.attach(app).use(awilixSource(container))
    parts.forEach((part, index) => {
      const router = express.Router()
      for (const { token, Class, handler } of part) {
        container.register(token, asClass(Class).singleton())
        router.get(`/${token}/:id`, handler)
      }
      app.use(`/part${index}`, router)
    })
    return app.listen(0, '127.0.0.1')
  },

  async nestjs(parts, devtools, library) {
    await import('reflect-metadata')
    const { Controller, Get, Inject, Module, ParseIntPipe, Req, Res } = await import('@nestjs/common')
    const { NestFactory } = await import('@nestjs/core')
    // Dependencies point to later providers, which Nest then finds built.
    const providers = parts
      .flat()
      .reverse()
      .map(({ token, needs, Class }) => {
        needs.forEach((need, index) => Inject(need)(Class, undefined, index))
        return { provide: token, useClass: Class }
      })
    const controllers = parts.map((part, index) => {
      class Part {}
      for (const { token, handler } of part) {
        Part.prototype[token] = handler
        Req()(Part.prototype, token, 0)
        Res()(Part.prototype, token, 1)
        Get(`${token}/:id`)(Part.prototype, token, { value: handler })
      }
      Controller(`part${index}`)(Part)
      return Part
    })
    if (library) providers.push(ParseIntPipe)
    class Root {}
    Module({ controllers, providers })(Root)
    const app = await NestFactory.create(Root, { logger: ['error'] })
    devtools.attach(app)
    return app.listen(0, '127.0.0.1')
  },
}

export async function serve(framework, parts, library) {
  const server = await FRAMEWORKS[framework](
    parts,
    DevToolsAdapter({ logger: false, secret: false }),
    library,
  )
  if (!server.listening) await once(server, 'listening')
  const paths = parts.flatMap((part, index) => part.map(({ token }) => `/part${index}/${token}/1`))

  let longestMs = 0
  let tickedAt = performance.now()
  function tick() {
    longestMs = Math.max(longestMs, performance.now() - tickedAt)
    tickedAt = performance.now()
  }
  setInterval(tick, 1)

  process.send({ port: server.address().port, paths })
  process.on('message', () => {
    tick()
    process.send({ longestMs })
    longestMs = 0
  })
  process.on('disconnect', () => process.exit())
}
