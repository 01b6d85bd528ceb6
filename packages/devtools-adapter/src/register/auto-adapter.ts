import { createRequire } from 'node:module'
import type { Server } from 'node:net'
import type { DevTools, DevToolsAdapter } from '../adapter'
import { AUTO_ATTACH, OPTIONS_VARIABLE, type AutoAttach } from '../contracts/register'
import type { DevToolsOptions } from '../contracts/settings'
import { isProduction } from '../util/environment'

const MAX_WAITING = 300

/** The one adapter of a process whose code makes none. None of these throws. */
export interface AutoAdapter {
  /** For a framework that must be attached before it listens. */
  onApp(app: object): void
  onListening(server: Server): void
  /** For what may become a source, while it is still being constructed. */
  onInstance(thing: object): void
  /** The app has made an adapter of its own. */
  stop(): void
  safely(work: () => void): void
}

function readOptions(): DevToolsOptions {
  try {
    return JSON.parse(process.env[OPTIONS_VARIABLE] || '{}') as DevToolsOptions
  } catch {
    throw new Error(`${OPTIONS_VARIABLE} must be the options as JSON.`)
  }
}

export function createAutoAdapter(): AutoAdapter {
  let devtools: (DevTools & { [AUTO_ATTACH]: AutoAttach }) | undefined
  let isOff = false
  let isMaking = false
  let hasListened = false
  const waiting: WeakRef<object>[] = []
  const warned = new Set<string>()

  function turnOff(): void {
    isOff = true
    devtools = void devtools?.shutdown()
  }

  function safely(work: () => void): void {
    try {
      if (!isOff) work()
    } catch (error) {
      const message = String((error as Error | undefined)?.message).replace(/^Kickscope: /, '')
      if (warned.size < 10 && !warned.has(message)) console.warn(`[kickscope] Not attached: ${message}`)
      warned.add(message)
    }
  }

  function adapter(): NonNullable<typeof devtools> {
    const built = createRequire(import.meta.url)('./index.cjs') as { DevToolsAdapter: typeof DevToolsAdapter }
    isMaking = true
    try {
      return (devtools ??= built.DevToolsAdapter(readOptions()) as NonNullable<typeof devtools>)
    } finally {
      isMaking = false
    }
  }

  const adoptWaiting = (): void =>
    waiting.splice(0).forEach((held) => safely(() => adapter()[AUTO_ATTACH].thing(held.deref() ?? {})))

  return {
    safely,
    stop: () => void (isMaking || turnOff()),
    onApp: (app) => safely(() => void (isProduction() || adapter().attach(app))),

    onListening: (server) =>
      safely(() => {
        // Asked only now, since an app may load its environment from a file.
        if (isProduction()) {
          console.warn('[kickscope] Kickscope is off, because NODE_ENV says production.')
          return turnOff()
        }
        if (!server.listening) return
        adapter()[AUTO_ATTACH].server(server)
        hasListened = true
        adoptWaiting()
      }),

    onInstance(thing) {
      if (isOff || waiting.length >= MAX_WAITING) return
      if (waiting.push(new WeakRef(thing)) === 1 && hasListened) void Promise.resolve().then(adoptWaiting)
    },
  }
}
