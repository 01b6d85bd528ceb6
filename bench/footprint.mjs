// These benchmarks measure what Kickscope costs apart from requests.
import { setTimeout as sleep } from 'node:timers/promises'
import { startDemo } from '../test/support/demo-process.mjs'
import { median, medianInterval, openStream, range, startServer } from './harness.mjs'
import { startLoad } from './load.mjs'
import { execFileSync } from 'node:child_process'

async function startUp(how) {
  const times = []
  while (times.length < 15) {
    const { ms, stop } = await startServer('start-app.mjs', how)
    await stop()
    times.push(ms)
  }
  return `${median(times).toFixed(1)} ms  (15 processes, ${range(times, 1)})`
}

async function idle() {
  const seconds = 30
  const servers = await Promise.all(
    ['bare', 'kickscope'].map((name) => startServer('app.mjs', 'express', name)),
  )
  // V8 tidies the heap of a process that has gone idle, in its first 40 s.
  await sleep(45_000)
  const before = await Promise.all(servers.map(({ read }) => read()))
  await sleep(seconds * 1000)
  const after = await Promise.all(servers.map(({ read }) => read()))
  await Promise.all(servers.map(({ stop }) => stop()))
  const [bare, own] = after.map(({ micros }, at) => ((micros - before[at].micros) / seconds / 1e4).toFixed(2))
  return `${own}% of a core  (bare ${bare}%)`
}

/** Half of the URLs match the route, and half match none. */
async function millionUrls() {
  const { port, read, stop } = await startServer('app.mjs', 'fastify', 'kickscope')
  const before = await read('collect')
  const stopLoad = startLoad(port, (index) => `/${index % 2 ? 'api/tasks' : 'scan'}/${index}?n=${index}`)
  while ((await read('count')).counted < 1e6) await sleep(500)
  stopLoad()
  const after = await read('collect')
  const { routeLatency } = await (await fetch(`http://127.0.0.1:${port}/_debug/metrics`)).json()
  await stop()
  return `${((after.heapUsed - before.heapUsed) / 1e6).toFixed(1)} MB  (${Object.keys(routeLatency).length} route keys)`
}

/** Simulates an hour at 5 requests a second, and at 50, where `auto` pauses. The response echoes the JSON body. */
async function recordedBodies() {
  const { port, read, stop } = await startServer('app.mjs', 'fastify', 'recording', '1', 'echo')
  const body = JSON.stringify(
    Array.from({ length: 64 }, (_, id) => ({ id, notes: 'Some words. '.repeat(82) })),
  )
  const used = async () => {
    await read('collect')
    return read('collect').then(({ heapUsed, arrayBuffers }) => heapUsed + arrayBuffers)
  }
  const before = await used()
  const grown = []
  for (const count of [18_000, 180_000]) {
    const stopLoad = startLoad(port, (index) => `/api/tasks/${index}`, '', body)
    while ((await read()).served < count) await sleep(200)
    stopLoad()
    await sleep(2500)
    grown.push(`${(((await used()) - before) / 1e6).toFixed(1)} MB after ${count}`)
  }
  await stop()
  return grown.join(', ')
}

/** Measures what `kickscope run` adds to a process that serves nothing. */
function registerCost() {
  const time = (flags) => {
    const start = performance.now()
    execFileSync(process.execPath, [...flags, '-e', ''])
    return performance.now() - start
  }
  const added = Array.from(
    { length: 41 },
    () => time(['--require', 'kickscope/register']) - time(['--require', 'kickscope/package.json']),
  )
  return `${median(added).toFixed(1)} ms  (41 pairs, ${medianInterval(added, 1)})`
}

/** The demo's own traffic continues, and every GET route gets as much load as it can take. */
async function streamRate() {
  const seconds = 20
  const { origin, port, stop } = await startDemo({})
  const debug = async (path) => (await fetch(`${origin}/_debug${path}`)).json()
  const paths = (await debug('/routes')).routes
    .filter(({ method }) => method === 'GET')
    .map(({ path }) => path.replace(/:\w+/g, '1'))
  const stream = await openStream(port)
  const stopLoad = startLoad(
    Number(port),
    (index) => paths[index % paths.length],
    'x-api-key: demo-member\r\n',
  )
  await sleep(5000)
  const bytes = stream.bytes()
  const { requests } = await debug('/metrics')
  await sleep(seconds * 1000)
  const rate = (stream.bytes() - bytes) / seconds / 1000
  const load = ((await debug('/metrics')).requests - requests) / seconds
  stopLoad()
  await stop()
  return `${rate.toFixed(1)} kB/s  (${load.toFixed(0)} requests a second on ${paths.length} routes)`
}

export const FOOTPRINT = [
  { name: 'Start: import and attach', run: () => startUp('import') },
  { name: 'Start: require and attach', run: () => startUp('require') },
  { name: 'Start: a process with no server, under run', run: registerCost },
  { name: 'Idle CPU', run: idle },
  { name: 'Heap growth over a million distinct URLs', run: millionUrls },
  { name: 'Heap growth with recorded 64 kB bodies', run: recordedBodies },
  { name: 'Stream of the demo under full load', run: streamRate },
]
