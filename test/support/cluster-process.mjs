import { fork } from 'node:child_process'
import { once } from 'node:events'
import { fileURLToPath } from 'node:url'

/**
 * Resolves once all four workers listen. `pids` gains each replacement.
 * @param {Record<string, string>} env
 */
export async function startCluster(env) {
  const primary = fork(fileURLToPath(new URL('../fixtures/cluster-app.mjs', import.meta.url)), {
    env: { ...process.env, PORT: '0', ...env },
    execArgv: [],
    stdio: ['ignore', 'pipe', 'inherit', 'ipc'],
  })
  const exited = once(primary, 'exit')
  /** @type {number[]} */
  const pids = []
  let output = ''
  primary.stdout?.on('data', (chunk) => (output += chunk))
  const port = await new Promise((resolve, reject) => {
    primary.on(
      'message',
      (/** @type {{ pid: number, port: number }} */ { pid, port }) => pids.push(pid) === 4 && resolve(port),
    )
    exited.then(() => reject(new Error('The cluster did not start')))
  })
  return {
    port,
    pids,
    origin: `http://127.0.0.1:${port}`,
    output: () => output,
    /** Workers end when their primary does. */
    stop: () => {
      primary.kill('SIGKILL')
      return exited
    },
  }
}
