// `node --import kickscope/register`. It runs in every process of a command, so it loads the adapter
// only once there is an app.
import { subscribe } from 'node:diagnostics_channel'
import type { Server } from 'node:net'
import { STOP_AUTO_ATTACH } from '../contracts/register'
import { isNodeTooOld } from '../util/environment'
import { createAutoAdapter } from './auto-adapter'
import { watchLibraries } from './libraries'

if (isNodeTooOld()) {
  console.warn(
    `[kickscope] Kickscope is off: it needs Node 20.19, or 22.3 or later, and this is ${process.version}.`,
  )
} else if (!(STOP_AUTO_ATTACH in globalThis)) {
  const automatic = createAutoAdapter()
  Object.defineProperty(globalThis, STOP_AUTO_ATTACH, { value: automatic.stop })
  watchLibraries(automatic)
  subscribe('tracing:net.server.listen:asyncEnd', (message) => {
    const { server } = message as { server: Server }
    // A plain TCP server has no `setTimeout`. The wait lets the lines after `listen()` run first.
    if ('setTimeout' in server) void Promise.resolve(server).then(automatic.onListening)
  })
}
