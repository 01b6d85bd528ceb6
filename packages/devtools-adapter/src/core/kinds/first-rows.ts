import { types } from 'node:util'
import type { Redactor } from '../../redaction/redactor'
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

const isKeyed = (row: unknown): row is object =>
  isObject(row) && !Array.isArray(row) && !ArrayBuffer.isView(row)

/** A driver makes a new string for each value, so a short one keeps no longer one alive and needs no copy. */
const shorten = (text: string): string =>
  text.length > MAX_KEPT_LENGTH ? truncate(text, MAX_KEPT_LENGTH) : text

/** The rows of a table all have the same keys, but documents may not. */
function keysOfAll(rows: object[]): string[] {
  const names = Object.keys(rows[0]!)
  for (let index = 1; index < rows.length; index++)
    Object.keys(rows[index]!).forEach((name, at) => {
      if (names[at] !== name && names.length < MAX_COLUMNS && !names.includes(name)) names.push(name)
    })
  return names
}

/** It is one object with one list of cells, because the garbage collector copies each object that a recording holds. */
class FirstRows implements SpanContent {
  private readonly statement: string
  private readonly dialect: Dialect | undefined
  private readonly params: unknown
  private readonly columns: string[]
  /** These are the values of all rows, one row after the other. */
  private cells: unknown[] | undefined
  private size: number

  constructor(
    { statement, dialect, params }: Sample,
    columns: string[],
    rows: unknown[],
    redactor: Redactor,
  ) {
    this.statement = statement
    this.dialect = dialect
    this.params = params
    this.columns = columns
    this.size = statement.length
    const hasKeys = rows.every(isKeyed)
    const cells = new Array<unknown>(rows.length * columns.length)
    let count = 0
    for (const row of rows)
      for (let at = 0; at < columns.length; at++) {
        const value = hasKeys ? ownValue(row as object, columns[at]!) : Array.isArray(row) ? row[at] : row
        cells[count++] = this.copy(value, redactor)
      }
    this.cells = cells
  }

  private copy(value: unknown, redactor: Redactor): unknown {
    this.size += CELL_BYTES
    if (typeof value === 'string') {
      this.size += Math.min(value.length, MAX_KEPT_LENGTH)
      return shorten(value)
    }
    if (!isObject(value)) return value
    if (types.isDate(value)) return value.toJSON()
    const json = toJson(typeof value.toHexString === 'function' ? String(value) : value, redactor)
    const text = JSON.stringify(json)
    this.size += Math.min(text.length, MAX_KEPT_LENGTH)
    return text.length > MAX_KEPT_LENGTH ? shorten(text) : json
  }

  bytes(): number {
    return this.cells ? this.size : 0
  }

  drop(): void {
    this.cells = undefined
  }

  redact(redactor: Redactor): ReturnType<SpanContent['redact']> {
    const { statement, dialect, params, columns, cells } = this
    if (!cells) return { firstRows: undefined }
    const rows = Array.from({ length: cells.length / columns.length }, (_row, index) =>
      cells.slice(index * columns.length, (index + 1) * columns.length),
    )
    return { firstRows: rowMasks.maskRows({ statement, dialect, params, columns, rows }, redactor) }
  }
}

/** Copies the first rows before the app can change them. They are masked later. */
export function keepFirstRows(sample: Sample, redactor: Redactor): SpanContent | undefined {
  const { budget, statement } = sample
  if (budget.left <= 0 || statement.length > MAX_STATEMENT_LENGTH || sample.rows.length === 0)
    return undefined
  const rows = Array.prototype.slice.call(sample.rows, 0, MAX_ROWS) as unknown[]
  const names = rows.every(isKeyed) ? keysOfAll(rows) : sample.columns
  if (!names?.length) return undefined
  const columns = names.slice(0, MAX_COLUMNS).map((name) => shorten(String(name)))
  const content = new FirstRows(sample, columns, rows, redactor)
  budget.left -= content.bytes()
  return content
}
