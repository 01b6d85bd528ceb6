import { spawn } from 'node:child_process'
import { freePort } from './free-port'

export interface Redis {
  connection: { host: string; port: number }
  stop(): void
}

/** The demo runs its own Redis, which stores nothing on disk. The result is `undefined` if it cannot start. */
export async function startRedis(): Promise<Redis | undefined> {
  const connection = { host: '127.0.0.1', port: await freePort() }
  // The child is detached so that Ctrl+C reaches only the demo, which closes its workers before Redis.
  const child = spawn(
    'redis-server',
    ['--bind', connection.host, '--port', String(connection.port), '--save', ''],
    {
      stdio: ['ignore', 'pipe', 'ignore'],
      detached: true,
    },
  )
  function stop(): void {
    child.kill()
  }
  process.once('exit', stop)
  return new Promise((resolve) => {
    child.on('error', () => resolve(undefined)).on('exit', () => resolve(undefined))
    child.stdout.on(
      'data',
      (chunk) => String(chunk).includes('Ready to accept') && resolve({ connection, stop }),
    )
  })
}
