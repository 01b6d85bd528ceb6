import { execFileSync, spawn } from 'node:child_process'
import { once } from 'node:events'
import { chownSync, mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import { findPostgres, findProgram } from './programs.mjs'
import { freePort } from './redis-process.mjs'

export const postgresServer = findPostgres()
export const mariadbServer = findProgram('mariadbd')

/** Neither runs as root. */
const NOBODY = process.getuid?.() === 0 ? { uid: 65534, gid: 65534 } : {}

/** A real server on loopback, with its data in a folder that goes with it. */
async function start(prepare, ready) {
  const [port, folder] = [await freePort(), mkdtempSync(join(tmpdir(), 'kickscope-db-'))]
  if (NOBODY.uid) chownSync(folder, NOBODY.uid, NOBODY.gid)
  const options = { ...NOBODY, cwd: folder }
  const [setUp, [program, ...args]] = prepare(port, folder)
  execFileSync(setUp[0], setUp.slice(1), { ...options, stdio: 'ignore' })
  const child = spawn(program, args, { ...options, stdio: ['ignore', 'ignore', 'pipe'] })
  const exited = once(child, 'exit')
  await new Promise((resolve, reject) => {
    child.stderr.on('data', (chunk) => ready.test(String(chunk)) && resolve(undefined))
    exited.then(() => reject(new Error(`${program} did not start`)), reject)
  })
  const stop = async () => (
    child.kill('SIGQUIT'),
    await exited,
    rmSync(folder, { recursive: true, force: true })
  )
  return { port, stop }
}

export const startPostgres = () =>
  start(
    (port, folder) => [
      [
        join(dirname(postgresServer), 'initdb'),
        '-A',
        'trust',
        '-U',
        'postgres',
        '--no-sync',
        '--no-locale',
        '-E',
        'UTF8',
        '-D',
        folder,
      ],
      [postgresServer, '-D', folder, '-p', String(port), '-k', '', '-h', '127.0.0.1', '-F'],
    ],
    /ready to accept connections/,
  )

export const startMariadb = () =>
  start(
    (port, folder) => [
      ['mariadb-install-db', '--no-defaults', `--datadir=${folder}`],
      [
        mariadbServer,
        '--no-defaults',
        `--datadir=${folder}`,
        `--socket=${folder}/socket`,
        `--port=${port}`,
        '--bind-address=127.0.0.1',
        '--skip-grant-tables',
      ],
    ],
    /ready for connections/,
  )
