import { execFileSync, spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { findCodeServer } from './code-server.mjs'
import { root } from '../../scripts/run.mjs'

const SETTINGS = {
  'workbench.startupEditor': 'none',
  'workbench.colorTheme': 'Default Dark Modern',
  'workbench.tips.enabled': false,
  'editor.minimap.enabled': false,
  'git.enabled': false,
  'typescript.validate.enable': false,
  'typescript.disableAutomaticTypeAcquisition': true,
  'npm.fetchOnlinePackageInfo': false,
}

/**
 * Starts VS Code on loopback with a fresh profile in `folder`, and the built extension installed.
 * @param {string} folder
 * @param {{ env?: Record<string, string>, trusted?: boolean }} [options]
 */
export async function startEditor(folder, { env = {}, trusted = true } = {}) {
  const data = join(folder, 'editor')
  mkdirSync(join(data, 'User'), { recursive: true })
  writeFileSync(join(data, 'User', 'settings.json'), JSON.stringify(SETTINGS))
  writeFileSync(join(data, 'config.yaml'), 'auth: none\nbind-addr: 127.0.0.1:0\n')
  const args = [
    findCodeServer() ?? '',
    '--config',
    join(data, 'config.yaml'),
    '--user-data-dir',
    data,
    '--extensions-dir',
    join(data, 'extensions'),
  ]
  const { PORT, ...inherited } = process.env
  const options = { env: { ...inherited, EXTENSIONS_GALLERY: '{}', XDG_DATA_HOME: data, ...env } }
  execFileSync(
    process.execPath,
    [...args, '--install-extension', join(root, 'packages/vscode-extension/dist/kickscope.vsix')],
    options,
  )

  const flags = [
    '--disable-telemetry',
    '--disable-update-check',
    ...(trusted ? ['--disable-workspace-trust'] : []),
  ]
  // The editor gets its own process group, so that its extension hosts end with it.
  const child = spawn(process.execPath, [...args, ...flags], {
    ...options,
    detached: true,
    stdio: ['ignore', 'pipe', 'ignore'],
  })
  const exited = once(child, 'exit')
  /** @type {string} */
  const origin = await new Promise((resolve, reject) => {
    child.stdout.on('data', (chunk) => {
      const address = /listening on (http:\/\/[\d.:]+)/.exec(String(chunk))?.[1]
      if (address) resolve(address)
    })
    exited.then(() => reject(new Error('code-server exited before it listened')))
  })

  return {
    /**
     * @param {import('@playwright/test').Page} page
     * @param {string} workspace
     */
    async open(page, workspace) {
      await page.context().route(
        (url) => url.hostname !== '127.0.0.1',
        (route) => route.abort(),
      )
      await page.goto(`${origin}/?folder=${encodeURIComponent(workspace)}`)
    },
    async stop() {
      process.kill(-Number(child.pid), 'SIGKILL')
      await exited
    },
  }
}
