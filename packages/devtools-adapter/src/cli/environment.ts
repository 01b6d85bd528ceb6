import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { OPTIONS_VARIABLE } from '../contracts/register'
import type { DevToolsOptions } from '../contracts/settings'
import { mergeOptions, readOptions } from '../register/options'
import { preloadFlag, withPreloadFlag, type CarriedOptions } from '../register/preload-flag'

interface CommandEnvironment {
  env: NodeJS.ProcessEnv
  /** Removes the token's file. */
  dispose(): void
}

/** An older release cannot say that the app has its own adapter, so everything would be shown twice. */
function hasOlderRelease(): boolean {
  try {
    const requireInProject = createRequire(join(process.cwd(), 'index.js'))
    const manifest = requireInProject('kickscope/package.json') as { exports: object }
    return !('./register' in manifest.exports)
  } catch {
    return false
  }
}

/** Writes the token into a new folder that only this user can enter. */
function writeTokenFile(token: string): string | undefined {
  try {
    const file = join(mkdtempSync(join(tmpdir(), 'kickscope-')), 'token')
    writeFileSync(file, token, { mode: 0o600 })
    return file
  } catch {
    return undefined
  }
}

function toCarried({ secret, ...options }: DevToolsOptions): CarriedOptions {
  if (secret === false) return { options: { ...options, secret } }
  const token = secret ?? process.env.KICKSCOPE_TOKEN?.trim()
  if (!token) return { options }
  // If the token does get lost, the app still asks every caller for one, which it then generates.
  return { options: { requireToken: true, ...options }, tokenFile: writeTokenFile(token) }
}

function runAsItIs(reason: string): CommandEnvironment {
  console.warn(`[kickscope] ${reason}`)
  return { env: process.env, dispose() {} }
}

/** Returns the environment that makes every Node process of a command preload Kickscope. */
export function createEnvironment(fromFlags: DevToolsOptions): CommandEnvironment {
  if (hasOlderRelease())
    return runAsItIs('The project has an older Kickscope, so the command runs as it is. Update that one.')
  const nodeOptions = process.env.NODE_OPTIONS ?? ''
  let options: DevToolsOptions
  try {
    options = mergeOptions(readOptions(nodeOptions), fromFlags)
  } catch (error) {
    return runAsItIs(`Not attached: ${(error as Error).message}`)
  }

  const carried = toCarried(options)
  const flag = preloadFlag(dirname(fileURLToPath(import.meta.url)), carried)
  const env: NodeJS.ProcessEnv = { ...process.env, NODE_OPTIONS: withPreloadFlag(nodeOptions, flag) }
  if (Object.keys(options).length > 0) env[OPTIONS_VARIABLE] = JSON.stringify(options)
  return {
    env,
    dispose() {
      if (carried.tokenFile) rmSync(dirname(carried.tokenFile), { recursive: true, force: true })
    },
  }
}
