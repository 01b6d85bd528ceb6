// `kickscope run` reaches the app through one flag in NODE_OPTIONS. This file writes and reads that flag.
//
// Task runners such as Turborepo pass NODE_OPTIONS on and drop other variables, so the options ride in the
// preload's own path: `dist/kickscope-options-<base64>/../register.cjs`. Node removes the `..` before it looks
// at the disk, so no such folder exists.
import type { DevToolsOptions } from '../contracts/settings'

/** A tool may copy the flag onto a command line, which other users can read. So it never holds a token. */
export interface CarriedOptions {
  options: DevToolsOptions
  /** This private file holds the token that the user chose. */
  tokenFile?: string
}

const OPTIONS_FOLDER = 'kickscope-options-'
const CARRIED = new RegExp(String.raw`${OPTIONS_FOLDER}([\w-]+)/\.\./register\.cjs`)
const ARGUMENT = /(?:"(?:\\.|[^"\\])*"|[^ "])+/g

const withForwardSlashes = (path: string): string =>
  process.platform === 'win32' ? path.replaceAll('\\', '/') : path

/**
 * Returns the flag that preloads `register.cjs` from `folder`. It is one word with `=`, because Next.js 15 joins
 * the values of `--require a --require b` into a single path.
 */
export function preloadFlag(folder: string, carried: CarriedOptions): string {
  const hasOptions = Object.keys(carried.options).length > 0
  const detour = hasOptions
    ? `${OPTIONS_FOLDER}${Buffer.from(JSON.stringify(carried)).toString('base64url')}/../`
    : ''
  const path = `${withForwardSlashes(folder)}/${detour}register.cjs`
  return `--require=${/[ "]/.test(path) ? `"${path.replace(/["\\]/g, '\\$&')}"` : path}`
}

export function readCarriedOptions(nodeOptions: string): CarriedOptions | undefined {
  const encoded = CARRIED.exec(nodeOptions)?.[1]
  return encoded ? (JSON.parse(Buffer.from(encoded, 'base64url').toString()) as CarriedOptions) : undefined
}

/** Returns the flag that preloads `register.cjs` from `folder`, if NODE_OPTIONS has it. */
export function findPreloadFlag(nodeOptions: string, folder: string): string | undefined {
  const start = `--require=${withForwardSlashes(folder)}/`
  return nodeOptions.match(ARGUMENT)?.find((flag) => flag.replace('"', '').startsWith(start))
}

/**
 * The preload goes first, so that it sees the libraries that other preloads load. Inside one of Yarn's archives
 * it goes last, because only Yarn's own preload makes those readable.
 */
export function withPreloadFlag(nodeOptions: string, flag: string): string {
  const others = nodeOptions.replace(flag, '').trim()
  return (flag.includes('.zip/node_modules/') ? `${others} ${flag}` : `${flag} ${others}`).trim()
}
