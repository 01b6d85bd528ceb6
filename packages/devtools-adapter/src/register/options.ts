import { OPTIONS_VARIABLE } from '../contracts/register'
import type { DevToolsOptions } from '../contracts/settings'
import { readCarriedOptions } from './preload-flag'

/** Later options win, but lists are joined, so that no name to redact is ever lost. */
export function mergeOptions(...all: DevToolsOptions[]): DevToolsOptions {
  const merged: Record<string, unknown> = {}
  for (const [name, value] of all.flatMap((options) => Object.entries(options) as [string, unknown][])) {
    const earlier = merged[name]
    merged[name] =
      Array.isArray(earlier) && Array.isArray(value) ? [...new Set<unknown>(earlier.concat(value))] : value
  }
  return merged
}

function optionsFromVariable(): DevToolsOptions {
  try {
    const options: unknown = JSON.parse(process.env[OPTIONS_VARIABLE] || '{}')
    if (typeof options === 'object' && options !== null && !Array.isArray(options)) return options
  } catch {
    // The message below does not quote the variable, which may hold a token.
  }
  throw new Error(`${OPTIONS_VARIABLE} must be the options as JSON.`)
}

/** The file is removed when `kickscope run` ends. Another user could then create one of the same name. */
function readTokenFile(path: string): string | undefined {
  const fs = process.getBuiltinModule('node:fs')
  let descriptor: number | undefined
  try {
    descriptor = fs.openSync(path, 'r')
    const isOurs = !process.getuid || fs.fstatSync(descriptor).uid === process.getuid()
    return isOurs ? fs.readFileSync(descriptor, 'utf8') : undefined
  } catch {
    return undefined
  } finally {
    if (descriptor !== undefined) fs.closeSync(descriptor)
  }
}

/** Returns the options from the preload's flag and from KICKSCOPE_OPTIONS. The variable wins. */
export function readOptions(nodeOptions: string): DevToolsOptions {
  const carried = readCarriedOptions(nodeOptions)
  const options = mergeOptions(carried?.options ?? {}, optionsFromVariable())
  const hasLostToken = options.secret === undefined && !process.env.KICKSCOPE_TOKEN?.trim()
  const secret = carried?.tokenFile && hasLostToken ? readTokenFile(carried.tokenFile) : undefined
  return secret ? { ...options, secret } : options
}
