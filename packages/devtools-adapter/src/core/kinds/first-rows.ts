import { types } from 'node:util'
import type { Redactor } from '../../redaction/redactor'
import type { KeptRows } from '../../redaction/rows'
import * as rowMasks from '../../redaction/rows'
import type { Dialect } from '../../redaction/sql/tokens'
import { toJson } from '../../redaction/to-json'
import { truncate } from '../../util/text'
import { isObject } from '../../util/values'
import type { Budget, SpanContent } from './kind'

const MAX_ROWS = 5
const MAX_COLUMNS = 30
/** More of a value is kept than is shown, since the rest may show that its start is a secret. */
const MAX_KEPT_LENGTH = 1000
/** A longer statement is not searched for the aliases of secret columns, so its rows are not shown. */
const MAX_STATEMENT_LENGTH = 30_000
const CELL_BYTES = 32

export interface Sample {
  budget: Budget
  statement: string
  dialect: Dialect | undefined
  /** These are the query's masked parameters, which may name the secret that a row holds. */
  params: unknown
  rows: unknown[]
  /** Rows that are lists or single values need these, since a value is masked by its column's name. */
  columns?: unknown[]
}

const ownValue = (row: object, key: string): unknown => Object.getOwnPropertyDescriptor(row, key)?.value

/** The rows of a table all have the same keys, but documents may not. */
function keysOfAll(rows: object[]): string[] {
  const names: string[] = []
  for (const row of rows)
    Object.keys(row).forEach((name, at) => {
      if (names[at] !== name && names.length < MAX_COLUMNS && !names.includes(name)) names.push(name)
    })
  return names
}

/** Copies the first rows before the app can change them. They are masked later. */
export function keepFirstRows(sample: Sample, redactor: Redactor): SpanContent | undefined {
  const { budget, statement, dialect, params } = sample
  if (budget.left <= 0 || statement.length > MAX_STATEMENT_LENGTH) return undefined
  const first = Array.prototype.slice.call(sample.rows, 0, MAX_ROWS) as unknown[]
  const isKeyed = first.every((row) => isObject(row) && !Array.isArray(row) && !ArrayBuffer.isView(row))
  const names = isKeyed ? keysOfAll(first as object[]) : sample.columns
  if (!names?.length || first.length === 0) return undefined
  const columns = names.slice(0, MAX_COLUMNS).map((name) => truncate(String(name), MAX_KEPT_LENGTH))
  let bytes = statement.length

  function keep(value: unknown): unknown {
    bytes += CELL_BYTES
    if (typeof value === 'string') {
      bytes += Math.min(value.length, MAX_KEPT_LENGTH)
      return truncate(value, MAX_KEPT_LENGTH)
    }
    if (!isObject(value)) return value
    if (types.isDate(value)) return value.toJSON()
    const json = toJson(typeof value.toHexString === 'function' ? String(value) : value, redactor)
    const text = JSON.stringify(json)
    bytes += Math.min(text.length, MAX_KEPT_LENGTH)
    return text.length > MAX_KEPT_LENGTH ? truncate(text, MAX_KEPT_LENGTH) : json
  }

  const rows = first.map((row) =>
    columns.map((name, at) =>
      keep(isKeyed ? ownValue(row as object, name) : Array.isArray(row) ? row[at] : row),
    ),
  )
  budget.left -= bytes
  return holdRows({ statement, dialect, params, columns, rows }, bytes)
}

/** This is a function of its own, so that the content keeps none of the app's rows alive. */
function holdRows(kept: KeptRows | undefined, bytes: number): SpanContent {
  return {
    bytes: () => (kept ? bytes : 0),
    drop: () => (kept = undefined),
    redact: (redactor) => ({ firstRows: kept && rowMasks.maskRows(kept, redactor) }),
  }
}
