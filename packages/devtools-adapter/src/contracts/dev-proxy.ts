// The dev servers of Nitro and Nuxt listen in their main thread, and run the app in a worker thread that each
// rebuild replaces. The adapter is in that worker. These are the messages between the two threads.

/** This is the key of the workers' environment data, and the name of the threads' `BroadcastChannel`. */
export const DEV_PROXY = 'kickscope.devProxy'
/** The main thread puts its key and the caller's address into this header, for the worker's guard. */
export const CALLER_HEADER = 'x-kickscope-caller'

export interface DevProxy {
  /** This is the origin that the user opens. */
  origin: string
  /** Only this process knows the key, so nobody else can claim to be a local caller. */
  key: string
  /** An earlier worker has printed the link. */
  hasLink: boolean
}

export interface Page {
  path: string
  file?: string
}

export type DevProxyMessage =
  | { type: 'listening'; address: { socketPath: string } | { host: string; port: number }; basePath: string }
  | { type: 'list-pages' }
  | { type: 'pages'; pages: Page[] }
  | { type: 'request'; request: { method: string; url: string; status: number; durationMs: number } }

export const workerThreads = (): typeof import('node:worker_threads') =>
  process.getBuiltinModule('node:worker_threads')

/** Returns what the main thread has told, if this is such a worker. */
export const findDevProxy = (): DevProxy | undefined =>
  process.env.NITRO_DEV_WORKER_ID
    ? (workerThreads().getEnvironmentData(DEV_PROXY) as DevProxy | undefined)
    : undefined

/** Opens the channel between the threads, which keeps neither of them alive. */
export function openDevChannel(onMessage: (message: DevProxyMessage) => void): {
  send(message: DevProxyMessage): void
  close(): void
} {
  const channel = new (workerThreads().BroadcastChannel)(DEV_PROXY)
  channel.onmessage = (event) => onMessage((event as { data: DevProxyMessage }).data)
  channel.unref()
  return { send: (message) => channel.postMessage(message), close: () => channel.close() }
}
