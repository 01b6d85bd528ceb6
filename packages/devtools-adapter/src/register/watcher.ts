import type { Server } from 'node:net'
import { afterCurrentCode, createAutoAdapter } from './auto-adapter'
import { keepPreloadInChildren } from './child-processes'
import type { ForwardedConsole } from './console'
import { LIBRARIES, onPlatform, type Library } from './libraries'
import { readOptions } from './options'
import { keepStartUpLogs } from './start-up-logs'

/** The watcher handles what the preload has seen. None of its methods throws. */
export interface Watcher {
  hooksOf(packageName: string): Library[]
  onLibrary(library: Library, exports: unknown): void
  onFastify(app: object): void
  onListening(server: Server): void
  onCrash(error: unknown): void
  /** NODE_OPTIONS has another `--require` beside Kickscope's. */
  onOtherPreload(): void
  /** The app has created an adapter of its own. */
  stop(): void
}

export function startWatcher(nodeOptions: string, forwardedConsole: ForwardedConsole): Watcher {
  const auto = createAutoAdapter(() => readOptions(nodeOptions), keepStartUpLogs(forwardedConsole))
  return {
    hooksOf: (packageName) => LIBRARIES.filter((library) => library.package === packageName),
    onLibrary: ({ watch }, exports) => auto.safely(() => watch(exports as never, auto)),
    onFastify: (app) => onPlatform(app, auto),
    // The wait lets the lines after `listen()` run first.
    onListening: (server) => afterCurrentCode(() => auto.onListening(server)),
    onCrash: auto.onCrash,
    onOtherPreload: () => auto.safely(() => keepPreloadInChildren(nodeOptions, __dirname)),
    stop: auto.stop,
  }
}
