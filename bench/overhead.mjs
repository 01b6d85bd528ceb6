// CPU time per request against the bare app. Arguments: words that select rows.
// Throughput on a shared machine swings too much to compare, so both servers run at the same
// moment on one core, with the load on another.
import { execFileSync, spawn } from 'node:child_process'
import { once } from 'node:events'
import { get } from 'node:http'
import { cpus } from 'node:os'
import { setTimeout as sleep } from 'node:timers/promises'
import { fileURLToPath } from 'node:url'
import { findProgram } from '../scripts/programs.mjs'
import { startLoad } from './load.mjs'

const ROUNDS = Number(process.env.ROUNDS ?? 7)
const WARM_UP_MS = 20_000
const MEASURE_MS = 8000

const ROWS = [
  { name: 'Express, bare against bare (noise)', framework: 'express', addition: 'bare' },
  { name: 'Express with a closure and a histogram', framework: 'express', addition: 'floor' },
  { name: 'Express with Kickscope', framework: 'express', addition: 'kickscope' },
  { name: 'Express with Kickscope, stream open', framework: 'express', addition: 'kickscope', watched: true },
]

const taskset = findProgram('taskset')
if (taskset) execFileSync(taskset, ['-apc', '1', String(process.pid)])
else console.warn('Without taskset the processes are not pinned, and the figures are noisier.')

async function startServer({ framework, addition, watched }) {
  const command = [process.execPath, fileURLToPath(new URL('app.mjs', import.meta.url)), framework, addition]
  const [file, ...args] = taskset ? [taskset, '-c', '0', ...command] : command
  const child = spawn(file, args, { stdio: ['ignore', 'inherit', 'inherit', 'ipc'] })
  const [{ port }] = await once(child, 'message')
  if (watched) get(`http://127.0.0.1:${port}/_debug/stream`, (res) => res.on('error', () => {}).resume())
  return {
    port,
    read: () => (child.send('read'), once(child, 'message').then(([reading]) => reading)),
    stop: () => (child.kill(), once(child, 'exit')),
  }
}

/** Fresh processes each round, since two runs of one program are not compiled alike. */
async function round(row) {
  const servers = await Promise.all([{ framework: row.framework, addition: 'bare' }, row].map(startServer))
  const loads = servers.map(({ port }) => startLoad(port, (index) => `/api/tasks/${index}`))
  await sleep(WARM_UP_MS)
  const before = await Promise.all(servers.map(({ read }) => read()))
  await sleep(MEASURE_MS)
  const after = await Promise.all(servers.map(({ read }) => read()))
  loads.forEach((stop) => stop())
  await Promise.all(servers.map(({ stop }) => stop()))
  const [bare, other] = after.map(
    ({ micros, served }, at) => (micros - before[at].micros) / (served - before[at].served),
  )
  return { bare, ratio: other / bare }
}

console.log(`Node ${process.version}, ${cpus().length} × ${cpus()[0].model}, median of ${ROUNDS} rounds`)
const words = process.argv.slice(2)
for (const row of ROWS.filter(({ name }) => words.every((word) => new RegExp(word, 'i').test(name)))) {
  const rounds = []
  while (rounds.length < ROUNDS) rounds.push(await round(row))
  rounds.sort((a, b) => a.ratio - b.ratio)
  const [low, median, high] = [0, ROUNDS >> 1, ROUNDS - 1].map((at) => rounds[at])
  const range = `${low.ratio.toFixed(3)} to ${high.ratio.toFixed(3)}`
  console.log(
    `${row.name.padEnd(44)} ${median.ratio.toFixed(3)}  (${range}; bare ${median.bare.toFixed(0)} µs)`,
  )
}
