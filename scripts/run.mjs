import { spawnSync } from 'node:child_process'
import { createHash } from 'node:crypto'
import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'

export const root = fileURLToPath(new URL('..', import.meta.url))

/**
 * Runs a command line, by default at the root, and returns whether it succeeded. `toStderr` sends its output
 * to standard error, which leaves standard output to `npm pack`.
 * @param {string} command
 * @param {{ toStderr?: boolean, cwd?: string, env?: Record<string, string> }} [options]
 */
export function succeeds(command, { toStderr = false, cwd = root, env = {} } = {}) {
  const stdio = /** @type {const} */ (['inherit', toStderr ? 2 : 'inherit', 'inherit'])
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

const WITHOUT_DEV = ' without devDependencies'

/**
 * Installs a folder's dependencies, unless they already match its lock file. The root has what the
 * build and the demo need; tests, checkers and benchmarks each have their own.
 * With `omitDev`, it leaves out the devDependencies, unless an earlier install had them.
 */
export function install(folder = '.', { omitDev = false } = {}) {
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
  const installed = existsSync(stamp) ? readFileSync(stamp, 'utf8') : undefined
  const withDev = !omitDev || installed?.endsWith(WITHOUT_DEV) === false
  const wanted = withDev ? lock : lock + WITHOUT_DEV
  if (installed === wanted) return
  console.error(`Installing the dependencies${folder === '.' ? '' : ` of ${folder}`}…`)
  // The flags undo what an outer `npm pack --dry-run` or NODE_ENV=production would pass down.
  const dev = withDev ? '--include=dev' : '--omit=dev'
  run(`npm ci ${dev} --ignore-scripts --no-dry-run --no-audit --no-fund --prefix .`, {
    toStderr: true,
    cwd,
  })
  writeFileSync(stamp, wanted)
}

export function compile() {
  console.error('Building…')
  const options = { toStderr: true, env: { NODE_ENV: 'production' } }
  run('vite build packages/dashboard --logLevel warn', options)
  run('tsdown --logLevel warn', options)
  for (const name of readdirSync(join(root, 'dist')).filter((name) => name.endsWith('.d.mts'))) {
    const file = join(root, 'dist', name)
    // In a project without @types/node, the `req` of two options becomes `any`, and the rest still compiles.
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

/** Installs and compiles, but skips each step whose inputs have not changed. */
export function build() {
  install()
  if (!isBuilt()) compile()
}
