// This is one app of the leak benchmark. Its arguments are the scenario, and `record` to report raw readings too.
import { PerformanceObserver, constants } from 'node:perf_hooks'
import express from 'express'
import { DevToolsAdapter } from 'kickscope'

const [scenario, record] = process.argv.slice(2)
const retained = []
const megabyte = () => Array.from({ length: 125_000 }, Math.random)
const garbage = () => Array.from({ length: 2000 }, (_, id) => ({ id, text: `row ${Math.random()}` }))

/** Each request's garbage lives long enough to reach the old generation. */
const inFlight = []
const app = express().get('/', (_req, res) => {
  if (inFlight.push(garbage()) > 100) inFlight.shift()
  res.end()
})

app.post('/', express.json(), (req, res) => res.json(req.body))

if (scenario === 'steps') setInterval(() => retained.push(Array.from({ length: 30 }, megabyte)), 45_000)
if (scenario === 'slow') setInterval(() => retained.push(megabyte()), 12_000)
if (scenario.startsWith('leak')) {
  setInterval(() => retained.push(scenario === 'leak-buffers' ? Buffer.alloc(1e6, 1) : megabyte()), 1000)
}
if (scenario === 'cache') setInterval(() => retained.length < 100 && retained.push(megabyte()), 400)

if (record) {
  const { read } = await import('../packages/devtools-adapter/src/features/runtime/memory-watch.ts')
  setInterval(() => process.send({ reading: read() }), 1000)
  new PerformanceObserver((list) => {
    if (list.getEntries().some(({ detail }) => detail.kind === constants.NODE_PERFORMANCE_GC_MAJOR)) {
      process.send({ collection: read() })
    }
  }).observe({ entryTypes: ['gc'] })
}

DevToolsAdapter({ logger: false, secret: false }).attach(app)
const server = app.listen(0, '127.0.0.1', () => process.send({ port: server.address().port }))
process.on('disconnect', () => process.exit())
