import { execFile, spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdirSync, mkdtempSync, realpathSync, rmSync, symlinkSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import { root } from '../../scripts/run.mjs'

export const CLI = join(root, 'dist/cli.mjs')

/**
 * Creates a project in local development, with the tests' libraries and its own state folder. `after`
 * registers clean-ups.
 */
export function createProject(files, after, libraries = join(root, 'test/node_modules')) {
  const base = realpathSync(mkdtempSync(join(tmpdir(), 'kickscope project-')))
  const folder = join(base, 'shop')
  // Playwright sets FORCE_COLOR, which beside a developer's NO_COLOR makes Node log a warning.
  const { NODE_ENV: _test, NODE_OPTIONS: _options, FORCE_COLOR: _color, ...inherited } = process.env
  const env = { ...inherited, XDG_STATE_HOME: base, KICKSCOPE: join(root, 'dist/index.cjs') }
  const stops = []

  function write(more) {
    for (const [name, text] of Object.entries(more)) {
      mkdirSync(dirname(join(folder, name)), { recursive: true })
      writeFileSync(join(folder, name), text)
    }
  }
  write({ 'package.json': '{"name":"shop"}', ...files })
  symlinkSync(libraries, join(folder, 'node_modules'), 'junction')
  after(async () => {
    await Promise.all(stops.map((stop) => stop('SIGKILL')))
    rmSync(base, { recursive: true, force: true, maxRetries: 3 })
  })

  /** Runs Node, in a process group of its own. */
  function start(args, more = {}) {
    const child = spawn(process.execPath, args, { cwd: folder, env: { ...env, ...more }, detached: true })
    const ended = once(child, 'close')
    let output = ''
    for (const stream of [child.stdout, child.stderr]) stream.on('data', (chunk) => (output += chunk))
    function stop(signal = 'SIGTERM') {
      try {
        process.kill(-child.pid, signal)
      } catch {
        // It has ended already.
      }
      return ended
    }
    stops.push(stop)

    /** Waits until the `nth` link is printed. */
    async function app(nth = 1) {
      const links = () => [...output.matchAll(/Dashboard: (\S+)\n/g)].map(([, link]) => link)
      while (links().length < nth) {
        if (child.exitCode !== null) throw new Error(`It ended without a link: ${output}`)
        await new Promise((done) => setTimeout(done, 20))
      }
      const link = links()[nth - 1]
      const { origin, pathname } = new URL(link)
      const call = (path, init) =>
        fetch(origin + path, init).then(
          async (res) => {
            await res.text()
            return res.status
          },
          () => 0,
        )
      return { link, origin, call, debug: async (path) => (await fetch(origin + pathname + path)).json() }
    }
    return { child, ended, stop, app, output: () => output }
  }

  const finish = (args, more = {}) =>
    new Promise((done) =>
      execFile(process.execPath, args, { cwd: folder, env: { ...env, ...more } }, (error, stdout, stderr) =>
        done({ code: error?.code ?? 0, signal: error?.signal ?? undefined, stdout, stderr }),
      ),
    )

  return { folder, state: join(base, 'kickscope'), env, write, start, finish }
}
