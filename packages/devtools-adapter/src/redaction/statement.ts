import { createHash } from 'node:crypto'
import type { Json } from '@kickscope/kit/protocol'
import { REDACTED, type Redactor } from './redactor'
import { toJson } from './to-json'
import { copyString } from '../util/text'
import { isObject } from '../util/values'
import { lazy, memoByText } from '../util/lazy'

/** No more of a statement is read. */
const MAX_READ_LENGTH = 30_000
/** Of a longer one the middle is cut, which is mostly its list of columns. */
const HEAD_LENGTH = 600
const TAIL_LENGTH = 1400
const MAX_KEPT_LENGTH = 300_000
const MAX_PARAMS = 50
const MAX_PARAM_LENGTH = 200
const STRING = String.raw`'(?:''|\\.|[^'\\])*(?:'|$)`
const VALUE = new RegExp(
  String.raw`${STRING}|\$\$[^]*?(?:\$\$|$)|(?<![\w$])(?:\$\d+|0x[\da-f]+|\d+(?:\.\d+)?)`,
  'gi',
)
const PLACEHOLDER = new RegExp(String.raw`${STRING}|\$(\d+)|\?\??`, 'g')

function shown(statement: string, redactor: Redactor): string {
  const masked = redactor.text(statement, MAX_READ_LENGTH)
  if (masked.length <= HEAD_LENGTH + TAIL_LENGTH) return masked
  return copyString(`${masked.slice(0, HEAD_LENGTH)} … ${masked.slice(-TAIL_LENGTH)}`)
}

/** Neither values nor the length of a list of them make a statement another one. */
const shapeOf = (statement: string): string =>
  statement
    .slice(0, MAX_READ_LENGTH)
    .replace(VALUE, '?')
    .replace(/\s+/g, ' ')
    .replace(/\bin ?\( ?\?(?: ?, ?\?)* ?\)/gi, (list) => `${list.slice(0, 2)} (?)`)
    .replace(/(\([?, ]{1,400}\))(?:, ?\1)+/g, '$1')
    .trim()

/** The positions that are safe to show: a literal in each placeholder's place would not have been masked. */
function openPositions(statement: string, redactor: Redactor): Set<number> {
  let next = 0
  const marked = statement
    .slice(0, MAX_READ_LENGTH)
    .replace(PLACEHOLDER, (found, number?: string) =>
      found.startsWith("'") ? "''" : `'⟦${number ? Number(number) - 1 : next++}⟧'`,
    )
  const count = (text: string): Map<number, number> => {
    const counts = new Map<number, number>()
    for (const [, at] of text.matchAll(/⟦(\d+)⟧/g)) counts.set(Number(at), (counts.get(Number(at)) ?? 0) + 1)
    return counts
  }
  const after = count(redactor.text(marked, 2 * MAX_READ_LENGTH))
  return new Set([...count(marked)].filter(([at, uses]) => after.get(at) === uses).map(([at]) => at))
}

function shorten(value: unknown, redactor: Redactor): Json {
  if (Number.isFinite(value)) return value as number
  const json = toJson(value, redactor)
  const text = typeof json === 'string' ? json : JSON.stringify(json)
  return text.length > MAX_PARAM_LENGTH ? copyString(`${text.slice(0, MAX_PARAM_LENGTH)}…`) : json
}

function maskParams(open: () => Set<number>, params: unknown, redactor: Redactor): Json[] | undefined {
  if (params === undefined || params === null) return undefined
  // Named ones are masked by their names.
  if (isObject(params) && Object.getPrototypeOf(params) === Object.prototype)
    return [shorten(params, redactor)]
  const list: unknown[] = Array.isArray(params) ? params.slice(0, MAX_PARAMS) : [params]
  if (list.length === 0) return undefined
  return list.map((value, at) => (open().has(at) || value === null ? shorten(value, redactor) : REDACTED))
}

/** Each part is worked out when it is first asked for. */
export interface Statement {
  /** Masked. */
  text(): string
  /** Masked, and with its values aside. */
  shape(): string
  /** The same for all of one shape. */
  key(): string
  params(given: unknown): Json[] | undefined
}

/** An app runs the same few statements again and again. One with a literal in it may hold a secret, and is not remembered. */
export const createStatementReader = (redactor: Redactor): ((statement: string) => Statement) =>
  memoByText(
    (statement): Statement => {
      const shape = lazy(() => shapeOf(statement))
      const open = lazy(() => openPositions(statement, redactor))
      return {
        text: lazy(() => shown(statement, redactor)),
        shape: () => shown(shape(), redactor),
        key: lazy(() => createHash('sha256').update(shape()).digest('base64')),
        params: (given) => maskParams(open, given, redactor),
      }
    },
    MAX_KEPT_LENGTH,
    (_read, statement) => !statement.includes("'"),
  )
