import type { EventKind, SpanKind } from './kind'
import { QUERY } from './query'

export interface OtelResult {
  /** An OpenTelemetry span may be renamed while it is open. */
  name: string
  statement: string | undefined
  duplicates: EventKind[] | undefined
}

/** This is a span from the app's OpenTelemetry SDK. It becomes a query if it ends with a statement. */
export const OTEL_SPAN: SpanKind<string, OtelResult> = {
  redact: (name, redactor) => ({ kind: 'span', name: redactor.text(name) }),
  redactResult: ({ name, statement, duplicates }, redactor) => ({
    ...(statement === undefined ? { name: redactor.text(name) } : QUERY.redact({ statement }, redactor)),
    duplicates,
  }),
}
