import type { ServerResponse } from 'node:http'
import type { Server } from 'node:net'

// A dev server that reloads the app makes a new adapter each time, and never shuts the old one down.

/** On the server, and by `Symbol.for`, since a reload may load Kickscope anew too. */
const HOLDERS = Symbol.for('kickscope.holders')

export interface ActiveAdapter {
  hasSeen(res: ServerResponse): boolean
  /** Ends its streams, timers and record, until it next gets a request. */
  suspend(): void
}

/** Makes an adapter the one that serves a base path, at its first request. Says whether it has replaced another. */
export function takeOver(
  server: Server,
  basePath: string,
  holder: ActiveAdapter,
  res: ServerResponse,
): boolean {
  if (!(HOLDERS in server)) Object.defineProperty(server, HOLDERS, { value: new Map() })
  const holders = Reflect.get(server, HOLDERS) as Map<string, ActiveAdapter>
  const earlier = holders.get(basePath)
  // One that has passed the request on is that of a parent app.
  if (earlier === holder || earlier?.hasSeen(res)) return false
  holders.set(basePath, holder)
  earlier?.suspend()
  return earlier !== undefined
}
