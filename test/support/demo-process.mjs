import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { join } from 'node:path'
import { root } from '../../scripts/run.mjs'

/**
 * Runs an example as its own process, and resolves once it has printed its link.
 * @param {Record<string, string>} env
 * @param {string} [example]
 */
export async function startDemo(env, example = 'task-tracker') {
  const child = spawn(
    process.execPath,
    example === 'nestjs' ? ['dist/main.js'] : ['--import', 'tsx', 'src/main.ts'],
    {
      cwd: join(root, 'examples', example),
      env: { ...process.env, PORT: '0', ...env },
      stdio: ['ignore', 'pipe', 'inherit'],
    },
  )
  const exited = once(child, 'exit')
  /** @type {string} */
  const link = await new Promise((resolve, reject) => {
    child.stdout.on('data', (chunk) => {
      const printed = /Dashboard: (\S+)/.exec(String(chunk))?.[1]
      if (printed) resolve(printed)
    })
    exited.then(([code]) => reject(new Error(`${example} exited with ${code} before it printed its link`)))
  })
  const { origin, port } = new URL(link)
  return {
    link,
    origin,
    port,
    /** Stops the app as Ctrl+C does, and resolves when the process has ended. */
    async stop() {
      child.kill('SIGINT')
      await exited
    },
  }
}
