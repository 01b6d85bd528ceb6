import { exec, spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdirSync, mkdtempSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { expect, onTestFinished } from 'vitest'
import { root } from '../../scripts/run.mjs'

// These helpers create projects outside the checkout, like those of a user.

/** Returns the environment without the variables that npm and Vitest have set for this run. */
const cleanEnv = (extra) => ({
  ...Object.fromEntries(
    Object.entries(process.env).filter(
      ([name]) => !/^(npm_(?!config_)|npm_config_local_prefix|VITEST|NODE_(ENV|PATH)$)/.test(name),
    ),
  ),
  NO_COLOR: '1',
  ...extra,
})

export const sh = async (cwd, command, env = {}) =>
  (await promisify(exec)(command, { cwd, env: cleanEnv(env), timeout: 840_000 })).stdout

/** Creates a project inside the run's temporary folder, which is removed afterwards. */
export function createProject(files = {}) {
  const folder = mkdtempSync(join(process.env.XDG_STATE_HOME, 'project-'))
  write(folder, { 'package.json': '{"name":"outside","type":"module"}', ...files })
  return folder
}

export function write(folder, files) {
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(join(folder, name, '..'), { recursive: true })
    writeFileSync(join(folder, name), text)
  }
}

/** Packs the current build, without building again. */
export async function pack() {
  const folder = createProject()
  const [{ filename, size, files }] = JSON.parse(
    await sh(root, `npm pack --json --ignore-scripts --pack-destination "${folder}"`),
  )
  return { tarball: join(folder, filename), size, paths: files.map(({ path }) => path) }
}

/** Runs Node until the test ends. */
export function startNode(cwd, args, env = {}) {
  const child = spawn(process.execPath, args, {
    cwd,
    env: cleanEnv({ PORT: '0', ...env }),
    stdio: ['ignore', 'pipe', 'inherit'],
  })
  const exited = once(child, 'exit')
  onTestFinished(() => {
    child.kill('SIGKILL')
    return exited
  })
  return child
}

/** Runs a script that prints its address, until the test ends. */
export async function serve(cwd, script, env = {}, args = []) {
  const child = startNode(cwd, [script, ...args], env)
  let printed = ''
  child.stdout.on('data', (chunk) => (printed += chunk))
  await expect.poll(() => printed, { timeout: 90_000 }).toMatch(/http:\/\/[\d.:]+/)
  return /http:\/\/[\d.:]+/.exec(printed)[0]
}

export async function expectDashboard(origin) {
  const script = /src="([^"]+)"/.exec(await (await fetch(`${origin}/_debug/`)).text())[1]
  expect(await (await fetch(new URL(script, `${origin}/_debug/`))).text()).toContain('Kickscope')
  expect((await (await fetch(`${origin}/_debug/routes`)).json()).routes).toMatchObject([
    { path: '/hello/:name' },
  ])
}
