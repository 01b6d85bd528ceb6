import { createHash } from 'node:crypto'
import type { Json } from '@kickscope/kit/protocol'
import { lazy, memoByKey, memoByText } from '../util/lazy'
import { copyString } from '../util/text'
import { isObject } from '../util/values'
import type { NameKind } from './names'
import { REDACTED, type Redactor } from './redactor'
import { placeParameters } from './sql/masks'
import { shapeOf, type Shape } from './sql/shape'
import type { Dialect } from './sql/tokens'
import { isSecretUnder, toJson } from './to-json'

/** No more of a statement is masked for display, or searched for placeholders. */
const MAX_READ_LENGTH = 30_000
/** A longer statement loses its middle, which is mostly its list of columns. */
const HEAD_LENGTH = 600
const TAIL_LENGTH = 1400
/** The cache of each dialect holds statements of this many characters in all. */
const MAX_CACHED_LENGTH = 300_000
const MAX_PARAMS = 50
const MAX_PARAM_LENGTH = 200
const ESCAPED_QUOTE = /\\["']/
const STRING_LITERAL = /'|\$\w*\$/

/** A statement as it is shown and grouped. Each part is worked out when it is first asked for. */
export interface Statement {
  /** Returns the masked statement. */
  text(): string
  /** Returns the statement without its values and comments, and with its lists folded. */
  shape(): string
  /** Returns a key that all statements of one shape share. */
  key(): string
  /** Returns the parameters, each masked by the name of the column that it is for. */
  params(given: unknown): Json[] | undefined
}

function maskAndShorten(statement: string, dialect: Dialect | undefined, redactor: Redactor): string {
  const masked = redactor.sql(statement, MAX_READ_LENGTH, dialect)
  if (masked.length <= HEAD_LENGTH + TAIL_LENGTH) return masked
  return copyString(`${masked.slice(0, HEAD_LENGTH)} … ${masked.slice(-TAIL_LENGTH)}`)
}

function toShortJson(value: unknown, redactor: Redactor): Json {
  if (Number.isFinite(value)) return value as number
  const json = toJson(value, redactor)
  const text = typeof json === 'string' ? json : JSON.stringify(json)
  return text.length > MAX_PARAM_LENGTH ? copyString(`${text.slice(0, MAX_PARAM_LENGTH)}…`) : json
}

function maskParams(
  params: unknown,
  positions: () => Map<number, NameKind | undefined>,
  redactor: Redactor,
): Json[] | undefined {
  if (params === undefined || params === null) return undefined
  // Named parameters are masked by their names.
  if (isObject(params) && Object.getPrototypeOf(params) === Object.prototype)
    return [toShortJson(params, redactor)]
  const list: unknown[] = Array.isArray(params) ? params.slice(0, MAX_PARAMS) : [params]
  if (list.length === 0) return undefined
  return list.map((value, at) => {
    const kind = positions().get(at)
    const isHidden = positions().has(at) ? kind && isSecretUnder(kind, value) : value !== null
    return isHidden ? REDACTED : toShortJson(value, redactor)
  })
}

function readStatement(statement: string, dialect: Dialect | undefined, redactor: Redactor): Statement {
  const shape = lazy(() => shapeOf(statement, dialect))
  // A wrong guess at the dialect could take a secret for a name, so then the secrets are masked first.
  const shownShape = (): Shape =>
    !dialect && ESCAPED_QUOTE.test(statement)
      ? shapeOf(redactor.sql(statement, MAX_READ_LENGTH), dialect)
      : shape()
  const positions = lazy(() =>
    placeParameters(statement.slice(0, MAX_READ_LENGTH), dialect, redactor.fieldKind, MAX_PARAMS),
  )
  return {
    text: lazy(() => maskAndShorten(statement, dialect, redactor)),
    shape: () => maskAndShorten(shownShape().text, dialect, redactor),
    key: lazy(() => createHash('sha256').update(shape().identity).digest('base64')),
    params: (given) => maskParams(given, positions, redactor),
  }
}

/**
 * Returns a function that reads a statement. Without a `dialect`, the statement's own quotes and escapes decide.
 * An app runs the same few statements again and again, so they are cached, unless a string in one may be a secret.
 */
export function createStatementReader(
  redactor: Redactor,
): (statement: string, dialect?: Dialect) => Statement {
  const readerOf = memoByKey((dialect: Dialect | '') =>
    memoByText(
      (statement) => readStatement(statement, dialect || undefined, redactor),
      MAX_CACHED_LENGTH,
      (_read, statement) => !STRING_LITERAL.test(statement),
    ),
  )
  return (statement, dialect) => readerOf(dialect ?? '')(statement)
}
