import { execFileSync, spawn } from 'node:child_process'
import { once } from 'node:events'
import { get } from 'node:http'
import { fileURLToPath } from 'node:url'
import { findProgram } from '../test/support/programs.mjs'

const taskset = findProgram('taskset')

/** This process makes the load, on another core than the servers. */
export function pinLoad() {
  if (taskset) execFileSync(taskset, ['-apc', '1', String(process.pid)])
  else console.warn('Without taskset the processes are not pinned, and the figures are noisier.')
}

/** Runs a program of this folder, or at a path, on the servers' core. Resolves with its first message. */
export async function startServer(program, ...given) {
  const command = [
    process.execPath,
    '--expose-gc',
    fileURLToPath(new URL(program, import.meta.url)),
    ...given,
  ]
  const [file, ...args] = taskset ? [taskset, '-c', '0', ...command] : command
  const child = spawn(file, args, { stdio: ['ignore', 'inherit', 'inherit', 'ipc'] })
  const exited = once(child, 'exit')
  const ended = exited.then(() => Promise.reject(new Error(`${program} ${given.join(' ')} has ended`)))
  const nextMessage = async () => (await Promise.race([once(child, 'message'), ended]))[0]
  return {
    ...(await nextMessage()),
    read: (request = 'read') => (child.send(request), nextMessage()),
    stop: () => (child.kill(), exited),
  }
}

/** Reads `/stream` as a dashboard does. `bytes()` is what has arrived so far. */
export async function openStream(port) {
  const [res] = await once(get(`http://127.0.0.1:${port}/_debug/stream`), 'response')
  if (res.statusCode !== 200) throw new Error(`The stream answered ${res.statusCode}`)
  let bytes = 0
  res.on('error', () => {}).on('data', (chunk) => (bytes += chunk.length))
  return { bytes: () => bytes, close: () => res.destroy() }
}

export const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1]

export const range = (values, digits) =>
  `${Math.min(...values).toFixed(digits)} to ${Math.max(...values).toFixed(digits)}`
