import type { Server } from 'node:net'
import type { LogLine } from '../core/kinds/log'

// `kickscope/register` and the adapter may come from different copies and releases, so the strings of these keys
// and the names of the methods behind them must never change.

/** The global object has this key while `kickscope/register` is loaded. The app's own adapter calls it to take over. */
export const STOP_AUTO_ATTACH = Symbol.for('kickscope.standDown')
/** An adapter holds its `AutoAttach` under this key. */
export const AUTO_ATTACH = Symbol.for('kickscope.adopter')
/** This variable holds the adapter's options as JSON. */
export const OPTIONS_VARIABLE = 'KICKSCOPE_OPTIONS'

/** The app logged this line before there was an adapter. `start` is a reading of `clock()`. */
export type EarlyLine = LogLine & { start: number }

/** This attaches what the app's own code has not handed over. */
export interface AutoAttach {
  /** Attaches a server, and the app behind it if that can be found. */
  server(server: Server): void
  /** Adds a WebSocket server, a queue, a worker or a container as a source. Anything else is left alone. */
  thing(instance: object): void
  lines(lines: EarlyLine[]): void
  /** Records the process as a script, until it listens or takes a job. */
  script(): void
  /** Counts the messages, jobs and scheduled methods of a NestJS app that has no HTTP platform. */
  standaloneNest(container: object, consumerPrototype: object): void
  /** Records an error that ends the process before it has listened. */
  crash(error: unknown, nestContainer?: object): void
}
