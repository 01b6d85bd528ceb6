// These benchmarks measure what Kickscope costs apart from requests.
import { execFileSync } from 'node:child_process'
import { once } from 'node:events'
import { get } from 'node:http'
import { join, resolve } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { root } from '../scripts/run.mjs'
import { startDemo } from '../test/support/demo-process.mjs'
import { findProgram } from '../test/support/programs.mjs'
import { CLI } from '../test/support/project.mjs'
import { median, medianInterval, openStream, range, startServer, startServerWith } from './harness.mjs'
import { startLoad } from './load.mjs'
import { startServices, TASK } from './working-route.mjs'

/**
 * A start allocates about 2 MB, and a minor collection during it takes 2 ms. Whether one happens depends on what was
 * allocated before, so each sample first makes a different amount of garbage, up to 8 MB.
 */
async function timeStart(folder, how, sample, samples) {
  const kilobytes = Math.round((8000 * sample) / samples)
  const garbage = `for (let at = 0; at < ${kilobytes}; at++) globalThis.garbage = new Array(125)`
  const flag = `--import=data:text/javascript,${encodeURIComponent(garbage)}`
  const { ms, stop } = await startServerWith([flag], join(folder, 'bench/start-app.mjs'), how)
  await stop()
  return ms
}

async function startUp(how) {
  const times = []
  while (times.length < 15) times.push(await timeStart(root, how, times.length, 15))
  return `${median(times).toFixed(1)} ms  (15 processes, ${range(times, 1)})`
}

/** Compares the start with that of the checkout that `EARLIER` names, in alternating processes. */
async function startUpAgainstEarlier(how) {
  const ratios = []
  while (ratios.length < 41) {
    const earlier = await timeStart(resolve(process.env.EARLIER), how, ratios.length, 41)
    ratios.push((await timeStart(root, how, ratios.length, 41)) / earlier)
  }
  return `${median(ratios).toFixed(2)}  (41 pairs, ${medianInterval(ratios, 2)})`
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

/** Returns the bytes of the heap and of buffers, after two collections. */
async function memoryOf(read) {
  await read('collect')
  const { heapUsed, arrayBuffers } = await read('collect')
  return heapUsed + arrayBuffers
}

/** Simulates an hour at 5 requests a second, and at 50, where `auto` pauses. The response echoes the JSON body. */
async function recordedBodies() {
  const { port, read, stop } = await startServer('app.mjs', 'fastify', 'recording', '1', 'echo')
  const body = JSON.stringify(
    Array.from({ length: 64 }, (_, id) => ({ id, notes: 'Some words. '.repeat(82) })),
  )
  const before = await memoryOf(read)
  const grown = []
  for (const count of [18_000, 180_000]) {
    const stopLoad = startLoad(port, (index) => `/api/tasks/${index}`, '', body)
    while ((await read()).served < count) await sleep(200)
    stopLoad()
    await sleep(2500)
    grown.push(`${(((await memoryOf(read)) - before) / 1e6).toFixed(1)} MB after ${count}`)
  }
  await stop()
  return grown.join(', ')
}

/**
 * The working route makes queries, a Redis call and a log line, so that everything is recorded. Under load, only
 * the requests that someone reads are stored for long, so the list is read throughout.
 */
async function recordedWork() {
  const stopServices = await startServices()
  const { port, read, stop } = await startServer('app.mjs', 'working', 'recording')
  const before = await memoryOf(read)
  const grown = []
  for (const count of [20_000, 60_000, 100_000]) {
    const stopLoad = startLoad(port, (index) => `/api/tasks/${index}`, '', TASK)
    while ((await read()).served < count) {
      await (await fetch(`http://127.0.0.1:${port}/_debug/requests`)).arrayBuffer()
      await sleep(100)
    }
    stopLoad()
    await sleep(2500)
    grown.push(`${(((await memoryOf(read)) - before) / 1e6).toFixed(1)} MB after ${count}`)
  }
  await stop()
  await stopServices()
  return grown.join(', ')
}

function timeNode(args) {
  const start = performance.now()
  execFileSync(process.execPath, args)
  return performance.now() - start
}

/** Measures what `kickscope run` adds to a process that is no app. */
function registerCost(args) {
  const time = (preload) => timeNode(['--require', preload, ...args])
  const added = Array.from({ length: 41 }, () => time('kickscope/register') - time('kickscope/package.json'))
  return `${median(added).toFixed(1)} ms  (41 pairs, ${medianInterval(added, 1)})`
}

/** Measures the start of `kickscope run` itself, which is one more Node process ahead of the command. */
function commandCost() {
  const [bare, own] = [
    ['-e', ''],
    [CLI, 'run', '--', 'true'],
  ].map((args) => median(Array.from({ length: 21 }, () => timeNode(args))))
  return `${own.toFixed(0)} ms  (an empty Node process ${bare.toFixed(0)} ms)`
}

/** The demo has routes that are slow or hang on purpose, and they would hold up every connection of the load. */
async function quickOnes(origin, paths) {
  const quick = []
  for (const path of paths) {
    const options = { headers: { 'x-api-key': 'demo-member' }, signal: AbortSignal.timeout(100) }
    const answer = await fetch(origin + path, options)
      .then((response) => response.arrayBuffer())
      .catch(() => undefined)
    if (answer) quick.push(path)
  }
  return quick
}

/** The demo's own traffic continues, and every quick GET route gets as much load as it can take. */
async function streamRate() {
  const seconds = 20
  const { origin, port, stop } = await startDemo({})
  const debug = async (path) => (await fetch(`${origin}/_debug${path}`)).json()
  const allPaths = (await debug('/routes')).routes
    .filter(({ method }) => method === 'GET')
    .map(({ path }) => path.replace(/:\w+/g, '1'))
  const paths = await quickOnes(origin, allPaths)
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

/** Sends bursts of 90 lists of 130 kB, until the run's file has been compacted a few times. */
async function longestBlock() {
  async function measure(tool) {
    const { port, read, stop } = await startServer('busy-app.mjs', tool)
    const list = async () => (await fetch(`http://127.0.0.1:${port}/list`)).arrayBuffer()
    await list()
    await sleep(2000)
    await read()
    for (let burst = 0; burst < 8; burst++) {
      for (let at = 0; at < 90; at++) await list()
      await sleep(2500)
    }
    const { blocks } = await read()
    await stop()
    const sorted = blocks.toSorted((a, b) => b - a)
    return `${sorted[0].toFixed(0)} ms, and ${sorted.filter((ms) => ms > 10).length} over 10 ms`
  }
  return `${await measure('kickscope')}  (bare ${await measure('bare')})`
}

/** Each stream has sent 100 kB and made 100 spans, and stays open. */
async function openStreams() {
  async function measure(tool) {
    const { port, read, stop } = await startServer('busy-app.mjs', tool, 'record')
    const used = () => read('collect').then(() => read('collect'))
    const before = await used()
    for (let at = 0; at < 1000; at++) {
      const [res] = await once(get(`http://127.0.0.1:${port}/events`), 'response')
      res.on('error', () => {}).resume()
    }
    await sleep(3000)
    const after = await used()
    await stop()
    return (after.bytes - before.bytes) / 1e6
  }
  const bare = await measure('bare')
  return `${((await measure('kickscope')) - bare).toFixed(1)} MB more  (bare ${bare.toFixed(1)} MB)`
}

export const FOOTPRINT = [
  { name: 'Longest block of the event loop', run: longestBlock },
  { name: 'Heap growth with 1,000 open streams', run: openStreams },
  { name: 'Start: import and attach', run: () => startUp('import') },
  { name: 'Start: require and attach', run: () => startUp('require') },
  ...(process.env.EARLIER ? ['import', 'require'] : []).map((how) => ({
    name: `Start: ${how}, against the earlier build`,
    run: () => startUpAgainstEarlier(how),
  })),
  { name: 'Under run: its own start', run: commandCost },
  { name: 'Under run: an empty script', run: () => registerCost(['-e', '']) },
  { name: 'Under run: a script that logs', run: () => registerCost(['-e', 'console.log()']) },
  { name: 'Under run: npm', run: () => registerCost([findProgram('npm'), 'config', 'get', 'fund']) },
  { name: 'Under run: tsc', run: () => registerCost(['node_modules/typescript/bin/tsc', '--version']) },
  { name: 'Idle CPU', run: idle },
  { name: 'Heap growth over a million distinct URLs', run: millionUrls },
  { name: 'Heap growth with recorded 64 kB bodies', run: recordedBodies },
  { name: 'Heap growth with the working route recorded', run: recordedWork },
  { name: 'Stream of the demo under full load', run: streamRate },
]
