import type { SpanKind } from './kind'
import { QUERY } from './query'

const SQL = /^(select|insert|update|delete) /i

/** The app makes this with `devtools.span(name, fn)`. A name that is SQL makes it a query. */
export const APP_SPAN: SpanKind<string> = {
  hasCallers: true,
  redact: (name, redactor) =>
    SQL.test(name)
      ? { ...QUERY.redact({ statement: name }, redactor), duplicates: ['query'] }
      : { kind: 'span', name: redactor.text(name) },
}
