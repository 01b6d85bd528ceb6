// This file starts a copy of one of the apps under `kickscope run`, as a user would.
import { execFile, spawn } from 'node:child_process'
import { once } from 'node:events'
import { cpSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { createServer } from 'node:http'
import { delimiter, dirname, join, relative } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { promisify } from 'node:util'
import { startPostgres } from '../support/databases.mjs'
import { findNode } from '../support/node-versions.mjs'
import { CLI } from '../support/project.mjs'
import { freePort } from '../support/redis-process.mjs'

const WORKSPACE = import.meta.dirname
const START_TIMEOUT_MS = 90_000
const QUIET = [
  'DO_NOT_TRACK',
  'NEXT_TELEMETRY_DISABLED',
  'NUXT_TELEMETRY_DISABLED',
  'ASTRO_TELEMETRY_DISABLED',
  'NO_COLOR',
]
/** Frameworks behave differently in tests and in CI, so the app is told of neither. */
const NOT_INHERITED = /^(NODE_ENV|NODE_OPTIONS|FORCE_COLOR|CI|TEST|VITEST.*|MODE|DEV|PROD|SSR|BASE_URL)$/

/** Starts PostgreSQL, and a service that counts the calls that it gets. */
export async function startServices() {
  const postgres = await startPostgres()
  const services = { calls: 0 }
  const service = createServer((req, res) => res.end(`call ${++services.calls}`)).listen(0, '127.0.0.1')
  await once(service, 'listening')
  return Object.assign(services, {
    env: {
      DATABASE_URL: `postgres://postgres@127.0.0.1:${postgres.port}/postgres`,
      SERVICE_URL: `http://127.0.0.1:${service.address().port}`,
    },
    stop: () => Promise.all([postgres.stop(), service.close()]),
  })
}

/** The copy is made below the package that has the wanted version, where Node finds that version. */
export function copyApp(app, name, version) {
  const owner = version ? join(WORKSPACE, 'versions', version) : WORKSPACE
  const folder = join(owner, 'tmp', name.replace(/\W+/g, '-'))
  rmSync(folder, { recursive: true, force: true })
  cpSync(join(WORKSPACE, 'apps', app), folder, { recursive: true })
  cpSync(join(WORKSPACE, 'apps/db.ts'), join(folder, 'db.ts'))
  const inherited = Object.entries(process.env).filter(([key]) => !NOT_INHERITED.test(key))
  const bins = [owner, WORKSPACE].map((each) => join(each, 'node_modules/.bin'))
  const env = {
    ...Object.fromEntries([...inherited, ...QUIET.map((key) => [key, '1'])]),
    PATH: [findNode(24), ...bins, process.env.PATH].join(delimiter),
    XDG_STATE_HOME: join(folder, '.state'),
    WORKSPACE,
  }
  return {
    folder,
    env,
    run: (program, ...args) => promisify(execFile)(program, args, { cwd: folder, env }),
    read: (file) => readFileSync(join(folder, file), 'utf8'),
    write(file, text) {
      mkdirSync(dirname(join(folder, file)), { recursive: true })
      writeFileSync(join(folder, file), text)
    },
    /** Returns `file:line` of a source location. */
    place: (source) => source && `${relative(folder, source.file)}:${source.line}`,
    /** Returns `file:line` of the first line that has this text. */
    placeOf(file, text) {
      const lines = readFileSync(join(folder, file), 'utf8').split('\n')
      return `${file}:${lines.findIndex((line) => line.includes(text)) + 1}`
    },
  }
}

/** `$PORT` in an argument stands for the port that the app is to listen on. */
export async function startApp(app, args, env) {
  const port = await freePort()
  const origin = `http://127.0.0.1:${port}`
  const child = spawn('node', [CLI, 'run', ...args.map((arg) => arg.replace('$PORT', port))], {
    cwd: app.folder,
    env: { ...app.env, ...env, HOST: '127.0.0.1', PORT: port },
    detached: true,
    stdio: ['ignore', 'pipe', 'pipe'],
  })
  const closed = once(child, 'close')
  let output = ''
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (chunk) => (output += chunk))

  async function stop() {
    try {
      process.kill(-child.pid, 'SIGKILL')
    } catch {
      // It has ended already.
    }
    await closed
  }

  async function call(path, init) {
    const response = await fetch(origin + path, { redirect: 'manual', ...init })
    return { status: response.status, text: await response.text() }
  }

  const headers = env.KICKSCOPE_TOKEN && { authorization: `Bearer ${env.KICKSCOPE_TOKEN}` }
  const debug = async (path, method = 'GET') =>
    JSON.parse((await call(`/_debug${path}`, { method, headers })).text)

  const end = Date.now() + START_TIMEOUT_MS
  while (!(output.includes('Dashboard: ') && (await debug('/meta').catch(() => undefined)))) {
    if (child.exitCode !== null || Date.now() > end) {
      await stop()
      // Vitest would take the frames in the output for this error's own.
      throw new Error(`The app did not start:\n${output.replaceAll('    at ', '  > ')}`)
    }
    await sleep(200)
  }
  return { port, origin, call, debug, stop, output: () => output }
}
