// CPU time per request against the bare app. Throughput on a shared machine swings too much to
// compare, so both servers run at the same moment on one core, with the load on another.
import { setTimeout as sleep } from 'node:timers/promises'
import { median, openStream, range, startServer } from './harness.mjs'
import { startLoad } from './load.mjs'

const ROUNDS = Number(process.env.ROUNDS ?? 5)
const WARM_UP_MS = 15_000
const MEASURE_MS = 8000

const ROWS = [
  { name: 'Express, bare (noise)', framework: 'express', addition: 'bare' },
  { name: 'Express, a closure and a histogram', framework: 'express', addition: 'floor' },
  { name: 'Express, Kickscope', framework: 'express', addition: 'kickscope' },
  { name: 'Express, Kickscope and a dashboard', framework: 'express', addition: 'kickscope', watched: true },
  { name: 'Express, express-status-monitor', framework: 'express', addition: 'express-status-monitor' },
  { name: 'Express, express-prom-bundle', framework: 'express', addition: 'express-prom-bundle' },
  { name: 'Express, swagger-stats', framework: 'express', addition: 'swagger-stats' },
  { name: 'Express, Kickscope recording', framework: 'express', addition: 'recording' },
  { name: 'Express, OpenTelemetry', framework: 'express', addition: 'opentelemetry' },
  { name: 'NestJS, Kickscope', framework: 'nestjs', addition: 'kickscope' },
  { name: 'NestJS, Kickscope and a dashboard', framework: 'nestjs', addition: 'kickscope', watched: true },
  { name: 'Fastify, a closure and a histogram', framework: 'fastify', addition: 'floor' },
  { name: 'Fastify, Kickscope', framework: 'fastify', addition: 'kickscope' },
  { name: 'Fastify, fastify-metrics', framework: 'fastify', addition: 'fastify-metrics' },
  { name: 'Express with 500 routes, Kickscope', framework: 'express', addition: 'kickscope', routes: 500 },
  { name: 'Express with 5,000 routes, Kickscope', framework: 'express', addition: 'kickscope', routes: 5000 },
]

/** Fresh processes each round, since two runs of one program are not compiled alike. */
async function round({ framework, addition, watched, routes = 1 }) {
  const servers = await Promise.all(
    ['bare', addition].map((name) => startServer('app.mjs', framework, name, String(routes))),
  )
  if (watched) await openStream(servers[1].port)
  const loads = servers.map(({ port }) => startLoad(port, (index) => `/api/tasks/${index}`))
  await sleep(WARM_UP_MS)
  const before = await Promise.all(servers.map(({ read }) => read()))
  await sleep(MEASURE_MS)
  const after = await Promise.all(servers.map(({ read }) => read('count')))
  loads.forEach((stop) => stop())
  await Promise.all(servers.map(({ stop }) => stop()))
  const { counted, served } = after[1]
  if (addition !== 'bare' && !(counted > served * 0.8))
    throw new Error(`${addition} counted ${counted} of ${served} requests`)
  const [bare, other] = after.map(
    ({ micros, served }, at) => (micros - before[at].micros) / (served - before[at].served),
  )
  return { bare, ratio: other / bare }
}

export const OVERHEAD = ROWS.map((row) => ({
  name: `CPU: ${row.name}`,
  async run() {
    const rounds = []
    while (rounds.length < ROUNDS) rounds.push(await round(row))
    const ratios = rounds.map(({ ratio }) => ratio)
    const bare = median(rounds.map(({ bare }) => bare))
    return `${median(ratios).toFixed(3)}  (${ROUNDS} rounds, ${range(ratios, 3)}; bare ${bare.toFixed(0)} µs)`
  },
}))
