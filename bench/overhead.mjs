// This benchmark compares CPU time per request with the bare app. Throughput on a shared machine varies too much to
// compare, so both servers run at the same moment on one core, with the load on another.
import { setTimeout as sleep } from 'node:timers/promises'
import { launchBrowser, median, medianInterval, startServerWith } from './harness.mjs'
import { startLoad } from './load.mjs'
import { startServices, TASK } from './working-route.mjs'

/**
 * V8 optimises after a number of requests, on the server's own core, and on Fastify the young generation grows until
 * about the 110,000th. Both servers must have served this many.
 */
const WARM_UP_REQUESTS = { express: 20_000, nestjs: 20_000, fastify: 130_000, working: 8000 }
const MEASURE_MS = 4000

/** These rows compare this build with the one in the checkout that `EARLIER` names. */
const AGAINST_EARLIER = [
  ['Express', 'express', 'kickscope'],
  ['NestJS', 'nestjs', 'kickscope'],
  ['Fastify', 'fastify', 'kickscope'],
  ['Fastify recording', 'fastify', 'recording'],
  ['a fleet', 'express', 'fleet'],
  ['the working route', 'working', 'recording'],
].map(([name, framework, tool]) => [
  `Against the earlier build, ${name}`,
  framework,
  tool,
  { against: tool, isEarlier: true, services: framework === 'working' || tool === 'fleet' },
])

/** Each row is `[name, framework, tool, settings]`. `against` names the other server's tool, which by default is none. */
const ROWS = [
  ['Express, bare (noise)', 'express', 'bare', { pairs: 3 }],
  ['Express, Kickscope', 'express', 'kickscope'],
  ['NestJS, Kickscope', 'nestjs', 'kickscope'],
  ['Fastify, Kickscope', 'fastify', 'kickscope'],
  ['Against a timing hook, Express', 'express', 'kickscope', { against: 'floor', pairs: 9 }],
  ['Against a timing hook, NestJS', 'nestjs', 'kickscope', { against: 'floor', pairs: 9 }],
  ['Against a timing hook, Fastify', 'fastify', 'kickscope', { against: 'floor', pairs: 9 }],
  ['Against a timing hook, Fastify as in production', 'fastify', 'unrecorded', { against: 'floor' }],
  ['Against a timing hook, Fastify only counting', 'fastify', 'counting', { against: 'floor' }],
  ['Against a timing hook, NestJS only counting', 'nestjs', 'counting', { against: 'floor' }],
  ['Express with 5,000 routes', 'express', 'kickscope', { routes: 5000, pairs: 3 }],
  [
    'On top of Kickscope, a browser',
    'express',
    'kickscope',
    { against: 'kickscope', watched: true, pairs: 3 },
  ],
  ['On top of Kickscope, a fleet', 'express', 'fleet', { against: 'kickscope', services: true, pairs: 3 }],
  ['In place of attach, `kickscope run`', 'express', 'register', { against: 'kickscope', pairs: 3 }],
  ['Express, express-status-monitor', 'express', 'express-status-monitor', { pairs: 3 }],
  ['Express, express-prom-bundle', 'express', 'express-prom-bundle', { pairs: 3 }],
  ['Express, swagger-stats', 'express', 'swagger-stats', { pairs: 3 }],
  ['Fastify, fastify-metrics', 'fastify', 'fastify-metrics', { pairs: 3 }],
  ['Working route, only context and stacks', 'working', 'context', { services: true, pairs: 3 }],
  ['Working route, only keeping the data raw', 'working', 'raw', { services: true, pairs: 3 }],
  ['Working route, Kickscope with only timelines', 'working', 'timelines', { services: true, pairs: 3 }],
  ['Working route, Kickscope recording', 'working', 'recording', { services: true }],
  [
    'Working route, after a failure',
    'working',
    'debugging',
    { against: 'recording', services: true, pairs: 3 },
  ],
  ['Working route, OpenTelemetry', 'working', 'opentelemetry', { services: true }],
  [
    'Working route, against OpenTelemetry',
    'working',
    'recording',
    { against: 'opentelemetry', services: true },
  ],
  ['Working route, Sentry', 'working', 'sentry', { services: true, pairs: 3 }],
  ['Fastify, only keeping the data raw', 'fastify', 'raw', { pairs: 3 }],
  ['Fastify, recording', 'fastify', 'recording', { pairs: 3 }],
  ...(process.env.EARLIER ? AGAINST_EARLIER : []),
].map(([name, framework, addition, settings]) => ({ name, framework, addition, pairs: 7, ...settings }))

/** Each pair uses fresh processes, since V8 does not optimise two runs of one program alike. */
async function measurePair({ framework, addition, against = 'bare', routes = 1, isEarlier }, browser) {
  const servers = await Promise.all(
    [against, addition].map((name, at) =>
      startServerWith(
        name === 'register' ? ['--require', 'kickscope/register'] : [],
        'app.mjs',
        framework,
        name,
        String(routes),
        ...(isEarlier && at === 0 ? ['earlier'] : []),
      ),
    ),
  )
  const page = await browser?.newPage()
  await page?.goto(`http://127.0.0.1:${servers[1].port}/_debug`)
  await page?.getByText('Live', { exact: true }).waitFor()
  const loads = servers.map(({ port }) =>
    startLoad(port, (index) => `/api/tasks/${index}`, '', framework === 'working' ? TASK : ''),
  )
  let before
  do {
    await sleep(500)
    before = await Promise.all(servers.map(({ read }) => read()))
  } while (before.some(({ served }) => served < WARM_UP_REQUESTS[framework]))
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

export const OVERHEAD = ROWS.map((row) => ({
  name: `CPU: ${row.name}`,
  async run() {
    const count = Number(process.env.PAIRS ?? row.pairs)
    const stopServices = row.services ? await startServices() : undefined
    const browser = row.watched ? await launchBrowser() : undefined
    const pairs = []
    try {
      while (pairs.length < count) pairs.push(await measurePair(row, browser))
    } finally {
      await Promise.all([browser?.close(), stopServices?.()])
    }
    const ratios = pairs.map(({ ratio }) => ratio)
    const base = median(pairs.map((pair) => pair.base))
    return `${median(ratios).toFixed(3)}  (${count} pairs, ${medianInterval(ratios, 3)}; against ${base.toFixed(0)} µs)`
  },
}))
