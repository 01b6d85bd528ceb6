import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { onTestFinished } from 'vitest'
import { findProgram } from '../../../scripts/programs.mjs'
import { freePort } from './helpers'

export const redisServer = findProgram('redis-server')

/** A real Redis on a free loopback port, until the test ends. */
export async function startRedis(port = undefined) {
  port ??= await freePort()
  const child = spawn(redisServer, ['--port', String(port), '--bind', '127.0.0.1', '--save', ''])
  const exited = once(child, 'exit')
  const stop = () => (child.kill('SIGKILL'), exited)
  onTestFinished(stop)
  await new Promise((resolve, reject) => {
    child.stdout.on('data', (chunk) => String(chunk).includes('Ready to accept') && resolve())
    exited.then(() => reject(new Error('redis-server did not start')))
  })
  return { connection: { host: '127.0.0.1', port }, port, stop }
}
