// Debian has no MongoDB, so the tests take conda-forge's where micromamba is there to get it.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { existsSync, mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { succeeds } from '../../scripts/run.mjs'
import { CACHE, findProgram } from './programs.mjs'
import { freePort } from './redis-process.mjs'

const prefix = join(CACHE, 'mongodb')

export const findMongodb = () => findProgram('mongod') ?? [join(prefix, 'bin/mongod')].find(existsSync)

export const installMongodb = () =>
  findProgram('micromamba') !== undefined &&
  succeeds(`micromamba create -y -q -p "${prefix}" -c conda-forge mongodb`)

/** A real server on loopback, with its data in a folder that goes with it. */
export async function startMongodb() {
  const [port, folder] = [await freePort(), mkdtempSync(join(tmpdir(), 'kickscope-db-'))]
  const args = ['--dbpath', folder, '--port', String(port), '--bind_ip', '127.0.0.1', '--nounixsocket']
  const child = spawn(findMongodb(), args, { stdio: ['ignore', 'pipe', 'ignore'] })
  const exited = once(child, 'exit')
  await new Promise((resolve, reject) => {
    child.stdout.on('data', (chunk) => chunk.includes('Waiting for connections') && resolve(undefined))
    exited.then(() => reject(new Error('mongod did not start')), reject)
  })
  const stop = async () => (
    child.kill('SIGKILL'),
    await exited,
    rmSync(folder, { recursive: true, force: true })
  )
  return { port, stop }
}
