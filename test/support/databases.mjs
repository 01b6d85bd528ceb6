import { execFileSync, spawn } from 'node:child_process'
import { once } from 'node:events'
import { chownSync, existsSync, mkdtempSync, readFileSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import { findPostgres, findProgram } from './programs.mjs'
import { freePort } from './redis-process.mjs'

export const postgresServer = findPostgres()
export const mariadbServer = findProgram('mariadbd')

/** Neither PostgreSQL nor MariaDB runs as root. */
const NOBODY = process.getuid?.() === 0 ? { uid: 65534, gid: 65534 } : {}

/** Starts a real server on loopback. Its data folder is removed when it stops. */
export async function startDatabase(
  prepare,
  ready,
  { user = NOBODY, logs = 'stderr', signal = 'SIGQUIT' } = {},
) {
  const port = await freePort()
  const folder = mkdtempSync(join(tmpdir(), 'kickscope-db-'))
  if (user.uid) chownSync(folder, user.uid, user.gid)
  const options = { ...user, cwd: folder }
  const [setUp, [program, ...args]] = prepare(port, folder)
  if (setUp) execFileSync(setUp[0], setUp.slice(1), { ...options, stdio: 'ignore' })
  const stdio = ['stdin', 'stdout', 'stderr'].map((name) => (name === logs ? 'pipe' : 'ignore'))
  const child = spawn(program, args, { ...options, stdio })
  const exited = once(child, 'exit')
  let output = ''
  child[logs].on('data', (chunk) => (output += chunk))
  await new Promise((resolve, reject) => {
    child[logs].on('data', (chunk) => ready.test(String(chunk)) && resolve(undefined))
    exited.then(() => reject(new Error(`${program} did not start`)), reject)
  })
  const stop = async () => {
    child.kill(signal)
    await exited
    return rmSync(folder, { recursive: true, force: true })
  }
  // MariaDB writes its statements to a file, and the others to their output.
  const file = join(folder, 'general.log')
  return { port, stop, log: () => (existsSync(file) ? readFileSync(file, 'utf8') : output) }
}

export const startPostgres = ({ logStatements = 'none' } = {}) =>
  startDatabase(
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
      [
        postgresServer,
        '-D',
        folder,
        '-p',
        String(port),
        '-k',
        '',
        '-h',
        '127.0.0.1',
        '-F',
        '-c',
        `log_statement=${logStatements}`,
      ],
    ],
    /ready to accept connections/,
  )

export const startMariadb = () =>
  startDatabase(
    (port, folder) => [
      // As it starts, MariaDB deletes the temporary tables that it finds, also those of another server.
      ['mariadb-install-db', '--no-defaults', `--datadir=${folder}`, `--tmpdir=${folder}`],
      [
        mariadbServer,
        '--no-defaults',
        `--datadir=${folder}`,
        `--tmpdir=${folder}`,
        `--socket=${folder}/socket`,
        `--port=${port}`,
        '--bind-address=127.0.0.1',
        '--skip-grant-tables',
        '--general-log',
        `--general-log-file=${folder}/general.log`,
      ],
    ],
    /ready for connections/,
  )
