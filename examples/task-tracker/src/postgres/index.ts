import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { fileURLToPath } from 'node:url'
import pg from 'pg'
import { freePort } from '../free-port'

export interface Postgres {
  pool: pg.Pool
  stop(): Promise<void>
}

/** A database of the demo's own, in a child process. */
export async function startPostgres(): Promise<Postgres> {
  const port = await freePort()
  // Detached, so that Ctrl+C reaches the demo alone. The flag spares it an optimising compile of PostgreSQL.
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
  // PGlite takes one connection.
  const pool = new pg.Pool({ host: '127.0.0.1', port, user: 'postgres', max: 1, idleTimeoutMillis: 0 })
  return { pool, stop: () => pool.end().then(() => void child.stdin.end()) }
}
