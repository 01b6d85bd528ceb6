// Next.js 15 rebuilds NODE_OPTIONS for its server process, and keeps only the last `--require`. With Kickscope's
// flag first, the app's own preload is the one that stays. This file then puts Kickscope's flag back.
import { subscribe } from 'node:diagnostics_channel'
import { findPreloadFlag, withPreloadFlag } from './preload-flag'

const PREFIX = 'NODE_OPTIONS='

/** These fields of `ChildProcess` are private. They hold for Node 20 to 24. */
interface Spawning {
  spawn?: (options?: { envPairs?: unknown }) => unknown
}

function restoreFlag(envPairs: unknown, flag: string): void {
  if (!Array.isArray(envPairs)) return
  const index = envPairs.findIndex((pair) => typeof pair === 'string' && pair.startsWith(PREFIX))
  const nodeOptions = index === -1 ? '' : (envPairs[index] as string).slice(PREFIX.length)
  const wasRebuilt = nodeOptions.includes('--require=') && !nodeOptions.includes('register.cjs')
  // A process with restricted permissions may not be allowed to read the preload.
  if (wasRebuilt && !nodeOptions.includes('permission'))
    envPairs[index] = PREFIX + withPreloadFlag(nodeOptions, flag)
}

/** Does nothing unless NODE_OPTIONS has the preload from `folder`. */
export function keepPreloadInChildren(nodeOptions: string, folder: string): void {
  const flag = findPreloadFlag(nodeOptions, folder)
  if (!flag) return
  // Yarn and npm scripts put their own preloads in front.
  process.env.NODE_OPTIONS = withPreloadFlag(nodeOptions, flag)

  subscribe('child_process', (message) => {
    const child = (message as { process: Spawning }).process
    const { spawn } = child
    if (typeof spawn !== 'function') return
    child.spawn = (options) => {
      delete child.spawn
      restoreFlag(options?.envPairs, flag)
      return spawn.call(child, options)
    }
  })
}
