import { spawn } from 'node:child_process'
import { freePort } from './free-port'

export interface Redis {
  connection: { host: string; port: number }
  stop(): void
}

/** A Redis of the demo's own, which stores nothing on disk; `undefined` when none can be started. */
export async function startRedis(): Promise<Redis | undefined> {
  const connection = { host: '127.0.0.1', port: await freePort() }
  // Detached, so that Ctrl+C reaches the demo alone, which closes its workers before it stops Redis.
  const child = spawn(
    'redis-server',
    ['--bind', connection.host, '--port', String(connection.port), '--save', ''],
    {
      stdio: ['ignore', 'pipe', 'ignore'],
      detached: true,
    },
  )
  const stop = (): void => void child.kill()
  process.once('exit', stop)
  return new Promise((resolve) => {
    child.on('error', () => resolve(undefined)).on('exit', () => resolve(undefined))
    child.stdout.on(
      'data',
      (chunk) => String(chunk).includes('Ready to accept') && resolve({ connection, stop }),
    )
  })
}
