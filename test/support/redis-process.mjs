import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { createServer } from 'node:net'
import { findProgram } from './programs.mjs'

export const redisServer = findProgram('redis-server')

export async function freePort() {
  const server = createServer()
  await once(server.listen(0, '127.0.0.1'), 'listening')
  const { port } = /** @type {import('node:net').AddressInfo} */ (server.address())
  await once(server.close(), 'close')
  return port
}

/**
 * Starts a real Redis on loopback, which stores nothing.
 * @param {number} [port]
 */
export async function spawnRedis(port) {
  port ??= await freePort()
  const child = spawn(redisServer ?? 'redis-server', [
    '--port',
    String(port),
    '--bind',
    '127.0.0.1',
    '--save',
    '',
  ])
  const exited = once(child, 'exit')
  await new Promise((resolve, reject) => {
    child.stdout.on('data', (chunk) => String(chunk).includes('Ready to accept') && resolve(undefined))
    exited.then(() => reject(new Error('redis-server did not start')), reject)
  })
  return {
    port,
    connection: { host: '127.0.0.1', port },
    stop: () => {
      child.kill('SIGKILL')
      return exited
    },
    signal: (/** @type {NodeJS.Signals} */ name) => child.kill(name),
  }
}
