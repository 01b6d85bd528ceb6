// This is the preload, `node --require kickscope/register`. It runs in every process of a command, so it loads
// the adapter only once there is an app.
import { subscribe } from 'node:diagnostics_channel'
import type { Server } from 'node:net'
import { STOP_AUTO_ATTACH } from '../contracts/register'
import { isNodeTooOld } from '../util/environment'
import { NATIVE_NOW } from '../util/timers'
import { afterCurrentCode, createAutoAdapter } from './auto-adapter'
import { keepPreloadInChildren } from './child-processes'
import { watchLibraries } from './libraries'
import { readOptions } from './options'
import { keepStartUpLogs } from './start-up-logs'

if (isNodeTooOld()) {
  console.warn(
    `[kickscope] Kickscope is off: it needs Node 20.19, or 22.3 or later, and this is ${process.version}.`,
  )
} else if (!(STOP_AUTO_ATTACH in globalThis)) {
  // The variable is read now, since an app may clear it for its own child processes.
  const nodeOptions = process.env.NODE_OPTIONS ?? ''
  const automatic = createAutoAdapter(() => readOptions(nodeOptions), keepStartUpLogs())
  Object.defineProperty(globalThis, STOP_AUTO_ATTACH, { value: automatic.stop })
  Object.defineProperty(globalThis, NATIVE_NOW, { value: Date.now, configurable: true })
  watchLibraries(automatic)
  automatic.safely(() => keepPreloadInChildren(nodeOptions, __dirname))
  process.on('uncaughtExceptionMonitor', (error) => {
    if (process.listenerCount('uncaughtException') === 0) automatic.onCrash(error)
  })
  subscribe('tracing:net.server.listen:asyncEnd', (message) => {
    const { server } = message as { server: Server }
    // A plain TCP server has no `setTimeout`. The wait lets the lines after `listen()` run first.
    if ('setTimeout' in server) afterCurrentCode(() => automatic.onListening(server))
  })
}
