import { existsSync, readdirSync } from 'node:fs'
import { createRequire } from 'node:module'
import { homedir } from 'node:os'
import { delimiter, join } from 'node:path'

/** The programs that the tests install themselves go in this folder. */
export const CACHE = join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'kickscope')

/**
 * @param {...string} names
 * @returns {string | undefined} the path of the first of these programs that is on PATH
 */
export function findProgram(...names) {
  const folders = [...(process.env.PATH ?? '').split(delimiter), '/usr/sbin']
  const suffix = process.platform === 'win32' ? '.exe' : ''
  return names.flatMap((name) => folders.map((folder) => join(folder, name + suffix))).find(existsSync)
}

/** @returns {string | undefined} KICKSCOPE_CHROMIUM, else one on PATH, else the one that Playwright installed */
export function findChromium(playwright = undefined) {
  const setting = process.env.KICKSCOPE_CHROMIUM
  if (setting && !existsSync(setting)) throw new Error(`KICKSCOPE_CHROMIUM names no file: ${setting}`)
  const found =
    setting || findProgram('chromium', 'chromium-browser', 'google-chrome', 'google-chrome-stable')
  if (found) return found
  const own = (playwright ?? createRequire(import.meta.url)('@playwright/test').chromium).executablePath()
  return existsSync(own) ? own : undefined
}

/** @returns {string | undefined} the server, which Debian keeps off PATH */
export function findPostgres() {
  const folder = '/usr/lib/postgresql'
  const versions = existsSync(folder) ? readdirSync(folder) : []
  return (
    findProgram('postgres') ??
    versions.map((version) => join(folder, version, 'bin/postgres')).find(existsSync)
  )
}
