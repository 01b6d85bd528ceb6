import { execFileSync, spawn } from 'node:child_process'
import { once } from 'node:events'
import { get } from 'node:http'
import { fileURLToPath } from 'node:url'
import { findChromium, findProgram } from '../test/support/programs.mjs'
import { mkdtempSync, rmSync } from 'node:fs'
import { cpus, tmpdir } from 'node:os'
import { join } from 'node:path'

// Tokens and histories go to a folder of this run.
const state = (process.env.XDG_STATE_HOME = mkdtempSync(join(tmpdir(), 'kickscope-bench-')))
process.on('exit', () => rmSync(state, { recursive: true, force: true }))

const taskset = findProgram('taskset')

/** Pins this process, which generates the load, to a different core from the servers. */
export function pinLoad() {
  if (taskset) execFileSync(taskset, ['-apc', '1', String(process.pid)])
  else console.warn('Without taskset the processes are not pinned, and the results are noisier.')
}

/** Runs a benchmark whose processes may use every core, as they would on a developer's machine. */
export async function onAllCores(run) {
  if (!taskset) return run()
  execFileSync(taskset, ['-apc', `0-${cpus().length - 1}`, String(process.pid)])
  try {
    return await run()
  } finally {
    pinLoad()
  }
}

/**
 * Runs a script on the servers' core, and resolves with its first message. A relative path starts at this
 * folder.
 */
export const startServer = (program, ...given) => startServerWith([], program, ...given)

export async function startServerWith(flags, program, ...given) {
  const command = [
    process.execPath,
    '--expose-gc',
    ...flags,
    fileURLToPath(new URL(program, import.meta.url)),
    ...given,
  ]
  const [file, ...args] = taskset ? [taskset, '-c', '0', ...command] : command
  const child = spawn(file, args, { stdio: ['ignore', 'ignore', 'inherit', 'ipc'] })
  const exited = once(child, 'exit')
  const ended = exited.then(() => Promise.reject(new Error(`${program} ${given.join(' ')} has ended`)))
  const nextMessage = async () => (await Promise.race([once(child, 'message'), ended]))[0]
  return {
    ...(await nextMessage()),
    read: (request = 'read') => {
      child.send(request)
      return nextMessage()
    },
    stop: () => {
      child.kill()
      return exited
    },
  }
}

/** Reads `/stream` as a dashboard does. `bytes()` returns how much has arrived so far. */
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

/**
 * Returns an interval that holds the true median with a probability of at least 95%, whatever the
 * distribution. With fewer than 6 values, it returns their range.
 */
export function medianInterval(values, digits) {
  const { length } = values
  let dropped = 0
  let term = 0.5 ** length
  let tail = 0.5 ** length
  while ((tail += term *= (length - dropped) / (dropped + 1)) <= 0.025) dropped++
  return range(values.toSorted((a, b) => a - b).slice(dropped, length - dropped), digits)
}

export async function launchBrowser() {
  const { chromium } = await import('@playwright/test')
  return chromium.launch({ executablePath: findChromium(chromium) })
}
