// This app has large responses and event streams, with the defaults of local development or, with `bare`, no tool.
import { gzipSync } from 'node:zlib'
import express from 'express'
import { DevToolsAdapter } from 'kickscope'

const [tool, record] = process.argv.slice(2)
const app = express()
const devtools =
  tool === 'bare'
    ? undefined
    : DevToolsAdapter({ logger: false, ...(record && { record: true }) }).attach(app)

const rows = Array.from({ length: 1500 }, (_, id) => ({
  id,
  title: `Item ${id}`,
  owner: { name: 'A. Buyer', city: 'Lisbon' },
  tags: ['new', 'sale'],
}))
const list = gzipSync(JSON.stringify(rows))
app.get('/list', (_req, res) => res.type('json').set('content-encoding', 'gzip').end(list))

const event = `data: ${'word '.repeat(200)}\n\n`
app.get('/events', (_req, res) => {
  res.writeHead(200, { 'content-type': 'text/event-stream' })
  for (let at = 0; at < 100; at++) {
    devtools?.span('render', () => {})
    res.write(event)
  }
})

// The time between two ticks is CPU time, so that a busy machine does not count.
let last = process.cpuUsage()
let blocks = []
setInterval(() => {
  const { user, system } = process.cpuUsage(last)
  if (user + system > 2000) blocks.push((user + system) / 1000)
  last = process.cpuUsage()
}, 1)

process.on('message', (request) => {
  if (request === 'collect') globalThis.gc()
  const { heapUsed, arrayBuffers } = process.memoryUsage()
  process.send({ blocks, bytes: heapUsed + arrayBuffers })
  blocks = []
  last = process.cpuUsage()
})
const server = app.listen(0, '127.0.0.1', () => process.send({ port: server.address().port }))
