import type { Server } from 'node:net'

// Between `kickscope/register` and the adapter, which may be of different copies and releases.

/** On the global object, while `kickscope/register` is loaded: the app's own adapter calls it to take over. */
export const STOP_AUTO_ATTACH = Symbol.for('kickscope.standDown')
/** On an adapter. */
export const AUTO_ATTACH = Symbol.for('kickscope.adopter')
/** The options that `kickscope run` hands down, as JSON. */
export const OPTIONS_VARIABLE = 'KICKSCOPE_OPTIONS'

/** Attaches what nobody has handed over. */
export interface AutoAttach {
  /** With the app behind it, if that can be found. */
  addServer(server: Server): void
  /** A WebSocket server, a queue, a worker or a container. Anything else is left alone. */
  addInstance(thing: object): void
}
