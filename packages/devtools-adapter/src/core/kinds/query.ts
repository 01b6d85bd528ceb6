import type { Dialect } from '../../redaction/sql/tokens'
import type { Redactor } from '../../redaction/redactor'
import * as statements from '../../redaction/statement'
import { memoByObject } from '../../util/lazy'
import { finite, toThreeDecimals } from '../../util/values'
import type { Sample } from './first-rows'
import * as firstRows from './first-rows'
import type { SpanFields, SpanKind } from './kind'
import type { PlanSource } from './plan-source'

export interface Query {
  statement: string
  /** The dialect decides how quotes and escapes are read. Without one, the statement is read in each that fits. */
  dialect?: Dialect
  /** Parameters come by position or by name. */
  params?: unknown
  /** This is how long the query waited for a connection before its span started. */
  waitMs?: number
  waitsForConnection?: true
  planSource?: PlanSource
}

/** A driver that builds its statement late gives it with the result. */
export interface QueryResult extends Partial<Pick<Query, 'statement' | 'dialect' | 'params'>> {
  rows?: unknown
  sample?: Sample
  planSource?: PlanSource
}

const statementReaderOf = memoByObject((redactor: Redactor) => statements.createStatementReader(redactor))

export const QUERY: SpanKind<Query, QueryResult> = {
  hasCallers: true,
  isAppWide: true,

  redact({ statement: text, dialect, params, waitMs, waitsForConnection, planSource }, redactor) {
    const statement = statementReaderOf(redactor)(text, dialect)
    return {
      kind: 'query',
      name: statement.text(),
      params: statement.params(params),
      rows: undefined,
      waitMs: waitMs && toThreeDecimals(waitMs),
      waitsForConnection,
      statement,
      planSource,
      content: undefined,
    }
  },

  redactResult(
    { statement: text, dialect, params, rows, sample, planSource },
    redactor,
  ): Partial<SpanFields> {
    if (!text) return { rows: finite(rows), content: sample && firstRows.keepFirstRows(sample, redactor) }
    const statement = statementReaderOf(redactor)(text, dialect)
    const masked = statement.params(params)
    const content = sample && firstRows.keepFirstRows({ ...sample, params: masked }, redactor)
    return { name: statement.text(), params: masked, rows: finite(rows), statement, content, planSource }
  },
}
