import type { Server } from 'node:net'

// Between `kickscope/register` and the adapter, which may be of different copies and releases.

/** On the global object, while `kickscope/register` is loaded: the app's own adapter calls it to take over. */
export const STAND_DOWN = Symbol.for('kickscope.standDown')
/** On an adapter. */
export const ADOPTER = Symbol.for('kickscope.adopter')
/** The options that `kickscope run` hands down, as JSON. */
export const OPTIONS_VARIABLE = 'KICKSCOPE_OPTIONS'

/** Attaches what nobody has handed over. */
export interface Adopter {
  /** With the app behind it, if that can be found. */
  server(server: Server): void
  /** A WebSocket server, a queue, a worker or a container. Anything else is left alone. */
  thing(thing: object): void
}
