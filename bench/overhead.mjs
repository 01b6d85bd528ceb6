// This benchmark compares CPU time per request with the bare app. Throughput on a shared machine varies too much to
// compare, so both servers run at the same moment on one core, with the load on another.
import { setTimeout as sleep } from 'node:timers/promises'
import { startPostgres } from '../test/support/databases.mjs'
import { spawnRedis } from '../test/support/redis-process.mjs'
import { launchBrowser, median, medianInterval, startServerWith } from './harness.mjs'
import { startLoad } from './load.mjs'

/** V8 optimises after a number of requests, on the server's own core. Fastify serves eight times as many. */
const warmUpMs = (framework) => (framework === 'fastify' ? 8000 : 20_000)
const MEASURE_MS = 4000
const TASK = JSON.stringify({
  title: 'Write the report',
  tags: ['work', 'soon'],
  notes: 'Some words. '.repeat(20),
})

/** More pairs resolve a difference that is smaller than the noise between two pairs. */
const CLOSE = { pairs: 25 }

/** `against` names the other server's tool; by default it has none. The less important rows use fewer pairs. */
const ROWS = [
  { name: 'Express, Kickscope', framework: 'express', addition: 'kickscope', ...CLOSE },
  { name: 'Express, a middleware that only times', framework: 'express', addition: 'floor' },
  { name: 'Express, only counting', framework: 'express', addition: 'counting', ...CLOSE },
  { name: 'NestJS, Kickscope', framework: 'nestjs', addition: 'kickscope' },
  { name: 'NestJS, a middleware that only times', framework: 'nestjs', addition: 'floor' },
  { name: 'Fastify, Kickscope', framework: 'fastify', addition: 'kickscope', ...CLOSE },
  { name: 'Fastify, a hook that only times', framework: 'fastify', addition: 'floor', ...CLOSE },
  {
    name: 'Against the timing hook, only counting',
    framework: 'fastify',
    addition: 'counting',
    against: 'floor',
    ...CLOSE,
  },
  {
    name: 'Against the timing hook, Kickscope',
    framework: 'fastify',
    addition: 'kickscope',
    against: 'floor',
    ...CLOSE,
  },
  {
    name: 'Against the timing hook, as in production',
    framework: 'fastify',
    addition: 'unrecorded',
    against: 'floor',
    ...CLOSE,
  },
  { name: 'Fastify, only keeping the data raw', framework: 'fastify', addition: 'raw' },
  { name: 'Fastify, recording', framework: 'fastify', addition: 'recording' },
  {
    name: 'On top of Kickscope, a browser',
    framework: 'express',
    addition: 'kickscope',
    against: 'kickscope',
    watched: true,
    ...CLOSE,
  },
  {
    name: 'On top of Kickscope, a fleet',
    framework: 'express',
    addition: 'fleet',
    against: 'kickscope',
    services: true,
    ...CLOSE,
  },
  {
    name: 'In place of the line, `kickscope run`',
    framework: 'express',
    addition: 'register',
    against: 'kickscope',
  },
  {
    name: 'Working route, Kickscope recording',
    framework: 'working',
    addition: 'recording',
    services: true,
  },
  {
    name: 'Working route, OpenTelemetry',
    framework: 'working',
    addition: 'opentelemetry',
    services: true,
  },
  {
    name: 'Working route, only context and stacks',
    framework: 'working',
    addition: 'context',
    services: true,
    pairs: 5,
  },
  { name: 'Working route, only keeping the data raw', framework: 'working', addition: 'raw', services: true },
  { name: 'Working route, Sentry', framework: 'working', addition: 'sentry', services: true, pairs: 5 },
  { name: 'Express, bare (noise)', framework: 'express', addition: 'bare', pairs: 3 },
  { name: 'Express with 5,000 routes', framework: 'express', addition: 'kickscope', routes: 5000, pairs: 3 },
  {
    name: 'Express, express-status-monitor',
    framework: 'express',
    addition: 'express-status-monitor',
    pairs: 3,
  },
  { name: 'Express, express-prom-bundle', framework: 'express', addition: 'express-prom-bundle', pairs: 3 },
  { name: 'Express, swagger-stats', framework: 'express', addition: 'swagger-stats', pairs: 3 },
  { name: 'Fastify, fastify-metrics', framework: 'fastify', addition: 'fastify-metrics', pairs: 3 },
]

/** Each pair uses fresh processes, since V8 does not optimise two runs of one program alike. */
async function measurePair({ framework, addition, against = 'bare', routes = 1 }, browser) {
  const servers = await Promise.all(
    [against, addition].map((name) =>
      startServerWith(
        name === 'register' ? ['--require', 'kickscope/register'] : [],
        'app.mjs',
        framework,
        name,
        String(routes),
      ),
    ),
  )
  const page = await browser?.newPage()
  await page?.goto(`http://127.0.0.1:${servers[1].port}/_debug`)
  await page?.getByText('Live', { exact: true }).waitFor()
  const loads = servers.map(({ port }) =>
    startLoad(port, (index) => `/api/tasks/${index}`, '', framework === 'working' ? TASK : ''),
  )
  await sleep(warmUpMs(framework))
  const before = await Promise.all(servers.map(({ read }) => read()))
  await sleep(MEASURE_MS)
  const after = await Promise.all(servers.map(({ read }) => read('count')))
  loads.forEach((stop) => stop())
  await Promise.all([page?.close(), ...servers.map(({ stop }) => stop())])
  const { counted, served } = after[1]
  if (addition !== 'bare' && !(counted > served * 0.8))
    throw new Error(`${addition} counted ${counted} of ${served} requests`)
  const [base, other] = after.map(
    ({ micros, served }, at) => (micros - before[at].micros) / (served - before[at].served),
  )
  return { base, ratio: other / base }
}

async function startServices() {
  const services = await Promise.all([startPostgres(), spawnRedis()])
  Object.assign(process.env, { PG_PORT: services[0].port, REDIS_PORT: services[1].port })
  return services
}

export const OVERHEAD = ROWS.map((row) => ({
  name: `CPU: ${row.name}`,
  async run() {
    const count = Number(process.env.PAIRS ?? row.pairs ?? 9)
    const services = row.services ? await startServices() : []
    const browser = row.watched ? await launchBrowser() : undefined
    const pairs = []
    try {
      while (pairs.length < count) pairs.push(await measurePair(row, browser))
    } finally {
      await Promise.all([browser?.close(), ...services.map(({ stop }) => stop())])
    }
    const ratios = pairs.map(({ ratio }) => ratio)
    const base = median(pairs.map((pair) => pair.base))
    return `${median(ratios).toFixed(3)}  (${count} pairs, ${medianInterval(ratios, 3)}; against ${base.toFixed(0)} µs)`
  },
}))
