import { createRequire } from 'node:module'
import type { Server } from 'node:net'
import type { DevTools, DevToolsAdapter } from '../adapter'
import { findDevProxy, workerThreads } from '../contracts/dev-proxy'
import { AUTO_ATTACH, OPTIONS_VARIABLE, type AutoAttach } from '../contracts/register'
import type { DevToolsOptions } from '../contracts/settings'
import { entryFileOf } from '../util/entry-file'
import { isNodeTestFile, isProduction, isTest } from '../util/environment'
import { lazy } from '../util/lazy'
import { findProject } from '../util/project'
import { createDevProxy, isDevProxy } from './dev-proxy'
import type { StartUpLogs } from './start-up-logs'

const MAX_PENDING_INSTANCES = 300
const MAX_WARNINGS = 10

type Adapter = DevTools & { [AUTO_ATTACH]: AutoAttach }

/** Creates and feeds the adapter of a process whose own code creates none. None of its methods throws. */
export interface AutoAdapter {
  /** Attaches a framework that must be attached before it listens. */
  onApp(app: object): void
  onListening(server: Server): void
  /** Takes note of an object that may become a source. Its constructor is still running. */
  onInstance(instance: object): void
  /** Takes note of a queue or a worker, which is recorded in a process without a server too. */
  onQueue(instance: object): void
  /** The process has loaded a database's driver, and may be a script or a worker. */
  onDriver(): void
  /** NestJS has created the providers of a microservice or an application context. */
  onStandaloneNest: AutoAttach['standaloneNest']
  /** The process is about to end with this error. */
  onCrash(error: unknown, nestContainer?: object): void
  watchNestLogger: StartUpLogs['watchNest']
  /** The app calls this when it creates an adapter of its own. */
  stop(): void
  /** Runs the work unless Kickscope is off, and turns an error into a warning. */
  safely(work: () => void): void
}

/** This uses a promise, because an app's fake timers may have replaced `queueMicrotask`. */
export function afterCurrentCode(work: () => void): void {
  Promise.resolve().then(work, work)
}

/** An adapter's settings depend on these, which an app may load from a file after it has loaded its driver. */
const readEnvironment = (): string =>
  JSON.stringify([process.env.NODE_ENV, process.env.KICKSCOPE_TOKEN, process.env[OPTIONS_VARIABLE]])

export function createAutoAdapter(readOptions: () => DevToolsOptions, startUpLogs: StartUpLogs): AutoAdapter {
  let devtools: Adapter | undefined
  /** While the adapter has no app yet, this is the environment that it was created in. */
  let earlyEnvironment: string | undefined
  let isOff = false
  let isCreating = false
  let hasListened = false
  const pendingInstances: WeakRef<object>[] = []
  const warnings = new Set<string>()

  function dropAdapter(): void {
    devtools?.shutdown()
    devtools = earlyEnvironment = undefined
  }

  function turnOff(): void {
    isOff = true
    startUpLogs.take()
    dropAdapter()
  }

  function safely(work: () => void): void {
    try {
      if (!isOff) work()
    } catch (error) {
      const message = String((error as Error | undefined)?.message).replace(/^Kickscope: /, '')
      if (warnings.size >= MAX_WARNINGS || warnings.has(message)) return
      warnings.add(message)
      console.warn(`[kickscope] Not attached: ${message}`)
    }
  }

  function adapter(): Adapter {
    const built = createRequire(import.meta.url)('./index.cjs') as { DevToolsAdapter: typeof DevToolsAdapter }
    // Every new adapter calls `stop`, this one included.
    isCreating = true
    try {
      const lines = startUpLogs.take()
      devtools ??= built.DevToolsAdapter(readOptions()) as Adapter
      devtools[AUTO_ATTACH].lines(lines)
      return devtools
    } finally {
      isCreating = false
    }
  }

  /** NODE_ENV is read as late as possible, since an app may load its environment from a file. */
  const isWanted = (): boolean => !isProduction() || readOptions().enabled === true
  const devProxy = lazy(() => (isDevProxy() ? createDevProxy(safely) : undefined))

  function dropIfOutdated(): void {
    if (earlyEnvironment !== undefined && earlyEnvironment !== readEnvironment()) dropAdapter()
  }

  function adapterForApp(): Adapter {
    dropIfOutdated()
    earlyEnvironment = undefined
    return adapter()
  }

  /** A process without a server can be read only through its run file, which only local development has. */
  function earlyAdapter(): AutoAttach | undefined {
    dropIfOutdated()
    const hasHistory =
      !isProduction() &&
      !isTest() &&
      !isNodeTestFile() &&
      !process.env.KICKSCOPE_TOKEN &&
      readOptions().history !== false
    if (!devtools && !isCreating && hasHistory && workerThreads().isMainThread && !isDevProxy()) {
      adapter()[AUTO_ATTACH].script()
      earlyEnvironment = readEnvironment()
    }
    return devtools?.[AUTO_ATTACH]
  }

  function addPendingInstances(): void {
    for (const reference of pendingInstances.splice(0))
      safely(() => adapter()[AUTO_ATTACH].thing(reference.deref() ?? {}))
  }

  function onInstance(instance: object): void {
    if (isOff || pendingInstances.length >= MAX_PENDING_INSTANCES) return
    pendingInstances.push(new WeakRef(instance))
    if (hasListened && pendingInstances.length === 1) afterCurrentCode(addPendingInstances)
  }

  return {
    safely,
    onInstance,
    watchNestLogger: startUpLogs.watchNest,

    stop() {
      if (!isCreating) turnOff()
    },

    onApp: (app) =>
      safely(() => {
        if (isWanted() && !devProxy()) adapterForApp().attach(app)
      }),

    onListening: (server) =>
      safely(() => {
        if (!isWanted()) {
          console.warn('[kickscope] Kickscope is off, because NODE_ENV says production.')
          return turnOff()
        }
        if (!server.listening) return
        const proxy = devProxy()
        if (proxy) {
          startUpLogs.take()
          return proxy(server)
        }
        adapterForApp()[AUTO_ATTACH].server(server)
        // A worker that is terminated emits no `exit`, so its last records are written when its server closes.
        if (findDevProxy()) server.once('close', turnOff)
        hasListened = true
        addPendingInstances()
      }),

    onQueue(instance) {
      // It stays pending, in case the adapter is replaced before the app listens.
      onInstance(instance)
      if (!hasListened) afterCurrentCode(() => safely(() => earlyAdapter()?.thing(instance)))
    },

    onDriver: () =>
      safely(() => {
        if (devtools || hasListened) return
        earlyAdapter()
        afterCurrentCode(() => safely(earlyAdapter))
      }),

    onStandaloneNest: (container, consumerPrototype) =>
      safely(() => earlyAdapter()?.standaloneNest(container, consumerPrototype)),

    onCrash: (error, nestContainer) =>
      safely(() => {
        // An adapter sees an uncaught error by itself, and the crash of a tool is none of the app's.
        if (hasListened || (!nestContainer && (devtools || !entryFileOf(findProject().folder)))) return
        earlyAdapter()?.crash(error, nestContainer)
      }),
  }
}
