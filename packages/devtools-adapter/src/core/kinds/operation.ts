import type { SpanKind } from './kind'

/** This is an operation inside another activity. Its data is its key, which the registry has masked already. */
export const OPERATION: SpanKind<string> = {
  redact: (key) => ({ kind: 'operation', name: key }),
}
