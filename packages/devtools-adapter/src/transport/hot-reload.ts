import type { ServerResponse } from 'node:http'
import type { Server } from 'node:net'
import { processWide } from '../util/process-wide'

// A dev server that reloads the app creates a new adapter each time, and never shuts the old one down.

/**
 * The active adapters are stored on the server under a global symbol, since a reload may reload Kickscope
 * too.
 */
const ACTIVE_ADAPTERS = Symbol.for('kickscope.holders')

export interface ActiveAdapter {
  hasSeen(res: ServerResponse): boolean
  /** Stops the adapter's streams and timers and removes its app record, until it gets another request. */
  suspend(): void
}

/**
 * Makes an adapter the active one for a base path, on its first request. Returns whether it replaced another.
 */
export function takeOver(
  server: Server,
  basePath: string,
  adapter: ActiveAdapter,
  res: ServerResponse,
): boolean {
  if (!(ACTIVE_ADAPTERS in server)) Object.defineProperty(server, ACTIVE_ADAPTERS, { value: new Map() })
  const adapters = Reflect.get(server, ACTIVE_ADAPTERS) as Map<string, ActiveAdapter>
  const previous = adapters.get(basePath)
  // An adapter that has already seen this request belongs to a parent app, so it stays active.
  if (previous === adapter || previous?.hasSeen(res)) return false
  adapters.set(basePath, adapter)
  previous?.suspend()
  return previous !== undefined
}

/** These adapters have seen their server close. A reload may start a new server each time, and never reuse one. */
const WITHOUT_SERVER = Symbol.for('kickscope.withoutServer.v1')

const adaptersWithoutServer = (): Set<ActiveAdapter> => processWide(WITHOUT_SERVER, () => new Set())

/** An adapter goes on after its server has closed, since jobs may still run. It stops once another has a server. */
export const noteServerClosed = (adapter: ActiveAdapter): unknown => adaptersWithoutServer().add(adapter)

export const forgetAdapter = (adapter: ActiveAdapter): unknown => adaptersWithoutServer().delete(adapter)

export function noteServerOpened(adapter: ActiveAdapter): void {
  forgetAdapter(adapter)
  for (const other of adaptersWithoutServer()) {
    forgetAdapter(other)
    other.suspend()
  }
}
