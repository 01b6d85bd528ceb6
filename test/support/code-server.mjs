// The npm package code-server holds a real VS Code, which spares the tests a download from Microsoft.
import { existsSync, mkdirSync, rmSync, symlinkSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { succeeds } from '../../scripts/run.mjs'
import { CACHE } from './programs.mjs'

const PACKAGE = 'code-server@4.100.3'
/** VS Code needs ripgrep to find files, and would otherwise download it. */
const RIPGREP = `@vscode/ripgrep-${process.platform}-${process.arch}`
// Native modules are built for one version of Node.
const folder = join(CACHE, `${PACKAGE}-${process.versions.modules}`)
const home = join(folder, 'node_modules', 'code-server')
const stamp = join(folder, 'installed-with-search')

export const findCodeServer = () => (existsSync(stamp) ? join(home, 'out', 'node', 'entry.js') : undefined)

/**
 * Installs code-server. Its own install scripts download binaries, so this builds its few native modules
 * instead.
 */
export function installCodeServer() {
  console.error(`Installing ${PACKAGE} into ${folder}…`)
  rmSync(folder, { recursive: true, force: true })
  mkdirSync(folder, { recursive: true })
  writeFileSync(join(folder, 'package.json'), '{}')
  const vscode = join(home, 'lib', 'vscode')
  const npm = (/** @type {string} */ cwd, /** @type {string} */ args) =>
    succeeds(`npm ${args} --prefix . --loglevel error`, {
      cwd,
      env: { npm_config_build_from_source: 'true' },
    })

  const installed =
    npm(folder, `install --ignore-scripts ${PACKAGE} ${RIPGREP}@1.18.0`) &&
    npm(folder, 'rebuild argon2') &&
    npm(vscode, 'install --omit=dev --ignore-scripts') &&
    npm(vscode, 'rebuild @vscode/spdlog native-watchdog')
  if (!installed) return false
  symlinkSync('node_modules', join(vscode, 'node_modules.asar'), 'junction')
  symlinkSync(
    join(folder, 'node_modules', RIPGREP, 'bin'),
    join(vscode, 'node_modules/@vscode/ripgrep/bin'),
    'junction',
  )
  writeFileSync(stamp, '')
  return true
}
