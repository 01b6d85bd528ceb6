import type { SpanKind } from './kind'

/** This is a wait for a pool's connection, when no statement is known yet. Its data is the driver's name. */
export const CONNECTION: SpanKind<string> = {
  hasCallers: true,
  redact: (driver) => ({ kind: 'connection', name: `a connection from the ${driver} pool` }),
}
