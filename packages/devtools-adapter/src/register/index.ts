// This is the preload, `node --require kickscope/register`. It runs in every process of a command, and most of
// them are tools. So it only waits for a sign of an app, and then loads watcher.ts, which is a file of its own.
import { subscribe } from 'node:diagnostics_channel'
import { createRequire } from 'node:module'
import type { Server } from 'node:net'
import { STOP_AUTO_ATTACH } from '../contracts/register'
import { isNodeTooOld } from '../util/environment'
import { watchPackages } from '../util/module-watcher'
import { NATIVE_NOW } from '../util/process-wide'
import { forwardConsole } from './console'
import { WATCHED_PACKAGES } from './packages'
import type { startWatcher, Watcher } from './watcher'

function preload(): void {
  // The variable is read now, since an app may clear it for its own child processes.
  const nodeOptions = process.env.NODE_OPTIONS ?? ''
  const forwardedConsole = forwardConsole()
  let watcher: Watcher | undefined
  let isLoading = false
  let hasWarned = false

  /** A hook of the app's may log or load a package while the file loads, and then gets no watcher. */
  function load(): Watcher | undefined {
    if (watcher || isLoading) return watcher
    isLoading = true
    try {
      const built = createRequire(__filename)('./kickscope-register-watcher.cjs') as {
        startWatcher: typeof startWatcher
      }
      watcher = built.startWatcher(nodeOptions, forwardedConsole)
      return watcher
    } finally {
      isLoading = false
    }
  }

  function loadOrWarn(): Watcher | undefined {
    try {
      return load()
    } catch (error) {
      if (hasWarned) return undefined
      hasWarned = true
      console.warn(`[kickscope] Not attached: ${(error as Error | undefined)?.message}`)
      return undefined
    }
  }

  forwardedConsole.beforeFirstLine(load)
  Object.defineProperty(globalThis, STOP_AUTO_ATTACH, { value: () => loadOrWarn()?.stop() })
  Object.defineProperty(globalThis, NATIVE_NOW, { value: Date.now, configurable: true })
  watchPackages(
    WATCHED_PACKAGES,
    (name) => loadOrWarn()?.hooksOf(name),
    (library, exports) => watcher?.onLibrary(library, exports),
  )
  subscribe('fastify.initialization', (message) =>
    loadOrWarn()?.onFastify((message as { fastify: object }).fastify),
  )
  subscribe('tracing:net.server.listen:asyncEnd', (message) => {
    const { server } = message as { server: Server }
    // A plain TCP server has no `setTimeout`.
    if ('setTimeout' in server) loadOrWarn()?.onListening(server)
  })
  process.on('uncaughtExceptionMonitor', (error) => {
    if (process.listenerCount('uncaughtException') === 0) loadOrWarn()?.onCrash(error)
  })
  if (nodeOptions.indexOf('--require') !== nodeOptions.lastIndexOf('--require'))
    loadOrWarn()?.onOtherPreload()
}

if (isNodeTooOld()) {
  console.warn(
    `[kickscope] Kickscope is off: it needs Node 20.19, or 22.3 or later, and this is ${process.version}.`,
  )
} else if (!(STOP_AUTO_ATTACH in globalThis)) preload()
