import type { SpanKind } from './kind'

/** This is a nested GraphQL field, such as `Book.author`. Its name comes from the schema and holds no secret. */
export const RESOLVER: SpanKind<string> = {
  isListedOnDemand: true,
  redact: (name) => ({ kind: 'resolver', name }),
}
