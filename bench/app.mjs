// One server under measurement. Arguments: the framework, and what is added to it.
import { once } from 'node:events'
import { createHistogram } from 'node:perf_hooks'

const [framework, addition] = process.argv.slice(2)
let served = 0

function answer(id) {
  served++
  return { id, name: 'A task' }
}

const FRAMEWORKS = {
  async express(add) {
    const { default: express } = await import('express')
    const app = express()
    await add(app)
    const tasks = express.Router().get('/:id', (req, res) => res.json(answer(req.params.id)))
    return app.use('/api/tasks', tasks).listen(0, '127.0.0.1')
  },
}

const ADDITIONS = {
  bare() {},
  /** The least that any timing middleware does: a closure and a histogram write. */
  floor(app) {
    const histogram = createHistogram()
    app.use((_req, res, next) => {
      const start = performance.now()
      res.on('close', () => histogram.record(Math.ceil((performance.now() - start) * 1000)))
      next()
    })
  },
  async kickscope(app) {
    const { DevToolsAdapter } = await import('kickscope')
    DevToolsAdapter({ logger: false, secret: false }).attach(app)
  },
}

const server = await FRAMEWORKS[framework](ADDITIONS[addition])
if (!server.listening) await once(server, 'listening')
process.send({ port: server.address().port })
process.on('message', () => {
  const { user, system } = process.cpuUsage()
  process.send({ served, micros: user + system })
})
process.on('disconnect', () => process.exit())
