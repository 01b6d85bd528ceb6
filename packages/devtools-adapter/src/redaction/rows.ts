// This file masks a query's rows by the names of their columns, and by what the statement put into those.
import type { FirstRows, Json } from '@kickscope/kit/protocol'
import { truncate } from '../util/text'
import type { KindOf, NameKind } from './names'
import { REDACTED, type Redactor } from './redactor'
import { stricter } from './sql/columns'
import { syntaxesOf, tokenize, type Dialect } from './sql/tokens'
import { isSecretUnder, toJson } from './to-json'
import { LABEL_KEYS, labelKind, VALUE_KEYS } from './values'

const MAX_VALUE_LENGTH = 200
const MAX_NAME_LENGTH = 100
/** An alias of an alias is followed through this many subqueries. */
const MAX_PASSES = 4
const LIST_START = /^(select|returning)$/
const LIST_END = /^(from|into|where|union|intersect|except|order|limit)$/
const SET_OPERATION = /^(union|intersect|except)$/

export interface KeptRows {
  statement: string
  dialect: Dialect | undefined
  params: unknown
  columns: string[]
  rows: unknown[][]
}

/** An item is one expression of a select list. `name` is its column's, where the statement says so. */
interface Item {
  words: string[]
  name: string | undefined
}

function readSelectLists(
  sql: string,
  dialect: Dialect,
): { items: Item[]; strings: string[]; hasUnion: boolean } {
  const items: Item[] = []
  const strings: string[] = []
  /** There is one entry for each open parenthesis, with the item that is being read at that depth. */
  const levels: (Item | undefined)[] = [undefined]
  let hasUnion = false
  let previous = ''
  function startItem(): void {
    items.push((levels[levels.length - 1] = { words: [], name: undefined }))
  }
  for (const { type, contentStart, contentEnd } of tokenize(sql, syntaxesOf(sql, dialect)[0]).tokens) {
    if (type === 'comment') continue
    const text = sql.slice(contentStart, contentEnd)
    const keyword = type === 'word' || type === 'symbol' ? text.toLowerCase() : ''
    const isName = type === 'word' || type === 'quotedName' || (type === 'string' && previous === 'as')
    if (type === 'string') strings.push(text)
    hasUnion ||= SET_OPERATION.test(keyword)
    if (keyword === ')' && levels.length > 1) levels.pop()
    const item = levels.at(-1)
    if (LIST_START.test(keyword) || (keyword === ',' && item)) startItem()
    else if (LIST_END.test(keyword) && previous !== 'distinct') levels[levels.length - 1] = undefined
    else {
      // A string counts too, since it may name a field of a JSON column.
      if (isName || type === 'string')
        for (const open of levels.slice(-MAX_PASSES * 4)) open?.words.push(text)
      // A name after an operator is an operand, and the database then names the column itself.
      const isAlias = isName && keyword !== 'end' && /^(|[\w).]+)$/.test(previous)
      if (item) item.name = isAlias ? text.toLowerCase() : undefined
      if (keyword === '(') levels.push(undefined)
    }
    previous = item === levels.at(-1) || keyword === '(' ? keyword : ''
  }
  return { items, strings, hasUnion }
}

const strictest = (kinds: (NameKind | undefined)[]): NameKind | undefined => kinds.reduce(stricter, undefined)

/** Returns the kind of secret that each column holds, as in `select password as p`. */
function kindsOfColumns(
  { statement, dialect, params, columns }: KeptRows,
  kindOf: KindOf,
): (NameKind | undefined)[] {
  const { items = [], strings = [], hasUnion = false } = dialect ? readSelectLists(statement, dialect) : {}
  const labels = [...strings, ...[params].flat(2).filter((value) => typeof value === 'string')]
  const aliases = new Map<string, NameKind | undefined>()
  const kindOfItem = ({ words }: Item): NameKind | undefined =>
    strictest(words.map((word) => labelKind(word, kindOf) ?? aliases.get(word.toLowerCase())))
  for (let pass = 0; pass < MAX_PASSES; pass++)
    for (const item of items)
      if (item.name) aliases.set(item.name, stricter(aliases.get(item.name), kindOfItem(item)))

  const inUnnamed = strictest(items.filter(({ name }) => !name).map(kindOfItem))
  // A union names its columns after its first part, and a MongoDB pipeline renames a field with `'$password'`.
  const inAny = strictest([
    ...(hasUnion ? items.map(kindOfItem) : []),
    ...(dialect
      ? []
      : labels.filter((label) => label[0] === '$').map((label) => labelKind(label.slice(1), kindOf))),
  ])
  // In `select value from settings where name = 'api_key'`, only the condition says what the value is.
  const asked = strictest(labels.map((label) => labelKind(label, kindOf)))
  return columns.map((name) =>
    strictest([
      kindOf(name),
      aliases.has(name.toLowerCase()) ? aliases.get(name.toLowerCase()) : inUnnamed,
      inAny,
      VALUE_KEYS.has(name) ? asked : undefined,
    ]),
  )
}

function shorten(json: Json): Json {
  const text = typeof json === 'string' ? json : JSON.stringify(json)
  return text.length > MAX_VALUE_LENGTH ? truncate(text, MAX_VALUE_LENGTH, '…') : json
}

export function maskRows(kept: KeptRows, redactor: Redactor): FirstRows {
  const { columns, rows } = kept
  const kinds = kindsOfColumns(kept, redactor.fieldKind)
  /** A row such as `{ name: 'api_key', value: '…' }` names its own secret. */
  const kindOfLabel = (row: unknown[]): NameKind | undefined =>
    strictest(
      row.map((value, at) =>
        LABEL_KEYS.has(columns[at]!) && typeof value === 'string'
          ? labelKind(value, redactor.fieldKind)
          : undefined,
      ),
    )
  return {
    // MySQL and SQLite name a column after its expression, which may quote a value.
    columns: columns.map((name) => redactor.text(name.replace(/'.*/s, '…'), MAX_NAME_LENGTH)),
    rows: rows.map((row) =>
      row.map((value, at) => {
        const kind = stricter(kinds[at], VALUE_KEYS.has(columns[at]!) ? kindOfLabel(row) : undefined)
        return kind && isSecretUnder(kind, value) ? REDACTED : shorten(toJson(value, redactor))
      }),
    ),
  }
}
