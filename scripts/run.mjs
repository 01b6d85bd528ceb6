import { spawnSync } from 'node:child_process'
import { createHash } from 'node:crypto'
import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'

export const root = fileURLToPath(new URL('..', import.meta.url))

/**
 * Runs a command line, by default at the root, and says whether it succeeded. Its output goes to standard error
 * when `aside` is set, which leaves standard output to `npm pack`.
 * @param {string} command
 * @param {{ aside?: boolean, cwd?: string, env?: Record<string, string> }} [options]
 */
export function succeeds(command, { aside = false, cwd = root, env = {} } = {}) {
  const stdio = /** @type {const} */ (['inherit', aside ? 2 : 'inherit', 'inherit'])
  return (
    spawnSync(command, { cwd, shell: true, stdio: [...stdio], env: { ...process.env, ...env } }).status === 0
  )
}

/** @type {(...args: Parameters<typeof succeeds>) => void} */
export function run(command, options) {
  if (succeeds(command, options)) return
  console.error(`Failed: ${command}`)
  process.exit(1)
}

/**
 * Installs a folder's dependencies, unless they already match its lock file. The root has what the
 * build and the demo need; tests, checkers and benchmarks each have their own.
 */
export function install(folder = '.') {
  const cwd = join(root, folder)
  const [major = 0, minor = 0] = process.versions.node.split('.').map(Number)
  if (major < 20 || (major === 20 && minor < 19)) {
    console.error(`Kickscope needs Node 20.19 or later; this is ${process.version}.`)
    process.exit(1)
  }
  const stamp = join(cwd, 'node_modules', '.kickscope-lock')
  const lock = createHash('sha256')
    .update(readFileSync(join(cwd, 'package-lock.json')))
    .digest('hex')
  if (existsSync(stamp) && readFileSync(stamp, 'utf8') === lock) return
  console.error(`Installing the dependencies${folder === '.' ? '' : ` of ${folder}`}…`)
  // The flags undo what an outer `npm pack --dry-run` or NODE_ENV=production would pass down.
  run('npm ci --include=dev --ignore-scripts --no-dry-run --no-audit --no-fund --prefix .', {
    aside: true,
    cwd,
  })
  writeFileSync(stamp, lock)
}

export function compile() {
  console.error('Building…')
  const options = { aside: true, env: { NODE_ENV: 'production' } }
  run('vite build packages/dashboard --logLevel warn', options)
  run('tsdown --logLevel warn', options)
  for (const name of readdirSync(join(root, 'dist')).filter((name) => name.endsWith('.d.mts'))) {
    const file = join(root, 'dist', name)
    // Without @types/node, the request that two options are handed is untyped, and all else compiles.
    const types = readFileSync(file, 'utf8').replace(/^import .* "node:/gm, '// @ts-ignore\n$&')
    writeFileSync(file, types)
    writeFileSync(file.replace(/mts$/, 'cts'), types.replaceAll('.mjs"', '.cjs"'))
  }
}

/** @param {string} path */
const changedAt = (path) => statSync(join(root, path), { throwIfNoEntry: false })?.mtimeMs ?? 0

function isBuilt() {
  const sources = ['packages', 'scripts'].flatMap((folder) =>
    readdirSync(join(root, folder), { recursive: true })
      .map((path) => join(folder, String(path)))
      .filter((path) => /src|\.\w+$/.test(path) && !/(^|[\\/])(dist|node_modules)[\\/]/.test(path)),
  )
  const builtAt = changedAt('dist/vite.d.cts')
  return [...sources, 'package-lock.json', 'tsdown.config.ts'].every((path) => changedAt(path) < builtAt)
}

/** Installs and compiles, as far as anything has changed. */
export function build() {
  install()
  if (!isBuilt()) compile()
}
