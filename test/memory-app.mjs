// An app that tells its memory after a full collection. Its sources change all the time, so its stream is busy.
import Fastify from 'fastify'
import { DevToolsAdapter } from 'kickscope'

const app = Fastify()
const devtools = DevToolsAdapter({ logger: false, secret: false }).attach(app)
app.get('/users/:id', ({ params }) => params)
const state = () => Array.from({ length: 100 }, () => String(Math.random()).padEnd(1000, '.'))
for (let index = 0; index < 10; index++)
  devtools.use({ name: `busy${index}`, introspect: () => ({ state: state() }) })
await app.listen({ port: 0, host: '127.0.0.1' })

process.send({ port: app.server.address().port })
process.on('disconnect', () => process.exit())
process.on('message', () => {
  globalThis.gc()
  app.server.getConnections((_error, connections) => {
    globalThis.gc()
    const { heapUsed, external } = process.memoryUsage()
    process.send({ bytes: heapUsed + external, connections })
  })
})
