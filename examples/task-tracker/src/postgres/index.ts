import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { fileURLToPath } from 'node:url'
import pg from 'pg'
import { freePort } from '../free-port'

export interface Postgres {
  pool: pg.Pool
  port: number
  stop(): Promise<void>
}

/** The demo runs its own database in a child process, so that nothing has to be installed. */
export async function startPostgres(): Promise<Postgres> {
  const port = await freePort()
  // The child is detached so that Ctrl+C reaches only the demo. The flag skips a slow optimising compile.
  const child = spawn(
    process.execPath,
    ['--liftoff-only', fileURLToPath(new URL('server.mjs', import.meta.url)), String(port)],
    {
      stdio: ['pipe', 'pipe', 'inherit'],
      detached: true,
    },
  )
  const failed = once(child, 'exit').then(() => new Error("The demo's database did not start"))
  const outcome = await Promise.race([once(child.stdout, 'data'), failed])
  if (outcome instanceof Error) throw outcome
  // PGlite runs only one query at a time.
  const pool = new pg.Pool({ host: '127.0.0.1', port, user: 'postgres', max: 1, idleTimeoutMillis: 0 })
  return {
    pool,
    port,
    async stop() {
      await pool.end()
      child.stdin.end()
    },
  }
}
