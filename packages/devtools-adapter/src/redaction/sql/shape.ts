// A statement's shape is what is left without its values, its comments and the lengths of its lists.
import { isDigit, syntaxesOf, Tokenizer, type Dialect } from './tokens'

/** No more of a statement is read. This is twice what the 65,535 placeholders that a server allows take. */
const MAX_READ_LENGTH = 1_000_000
/** Lists that are nested deeper are not folded. */
const MAX_DEPTH = 50
/** A statement that is cut inside a list ends at most this many tokens after the list's last fold. */
const MAX_ITEM_TOKENS = 5000

const BEFORE_SIGN = /^(?:[(,=<>[]|[<>!]=|<>|and|between|then|else|select)$/i
/** Rows of one statement differ in these, as they do in their other values. */
const CONSTANT_IN_LIST = /(?<=[(,] )(?:null|default|true|false)(?= [,)])/gi

export interface Shape {
  text: string
  /** This is equal for the statements of one group. Unlike `text`, it ignores spacing. */
  identity: string
}

/** An open bracket. */
interface Bracket {
  /** A `list` is that of `IN` or `ARRAY`. A `laterRow` is a row of `VALUES` other than the first. */
  role: 'list' | 'firstRow' | 'laterRow' | undefined
  /** This is the index of the first token inside the bracket. */
  start: number
  /** This is the index of the comma after a list's first item. */
  firstItemEnd: number | undefined
  /** This is the index of the latest comma. */
  comma: number
}

export function shapeOf(statement: string, dialect: Dialect | undefined): Shape {
  const sql = statement.slice(0, MAX_READ_LENGTH)
  const tokenizer = new Tokenizer(sql, syntaxesOf(sql, dialect)[0])
  const tokens: string[] = []
  const hasSpaceBefore: boolean[] = []
  const brackets: Bracket[] = []
  // The arrays are overwritten from `count` on, which is much faster than shortening them.
  let count = 0
  let previousEnd = 0
  let rowEnd = -1
  let foldEnd = -1

  function roleOfBracket(): Bracket['role'] {
    const previous = tokens[count - 1]?.toLowerCase()
    if (previous === 'in' || previous === 'array') return 'list'
    if (previous === ',') return rowEnd === count - 1 ? 'laterRow' : undefined
    // MySQL also has a function of this name: `SET a = VALUES(a)`.
    return previous === 'values' && tokens[count - 2] !== '=' ? 'firstRow' : undefined
  }

  /** Drops the item that has just ended if it equals the first one of its list. */
  function foldItem({ start, firstItemEnd, comma }: Bracket): void {
    if (firstItemEnd === undefined || count - comma - 1 !== firstItemEnd - start) return
    for (let at = start; at < firstItemEnd; at++) if (tokens[at] !== tokens[comma + 1 + at - start]) return
    count = comma
    foldEnd = count
  }

  function add(token: string, isSpaced: boolean): void {
    tokens[count] = token
    hasSpaceBefore[count] = isSpaced
    count++
  }

  function addSymbol(symbol: string, isSpaced: boolean): void {
    const bracket = brackets[brackets.length - 1]
    if (symbol === '(' || symbol === '[') {
      const role = brackets.length < MAX_DEPTH ? roleOfBracket() : undefined
      brackets.push({ role, start: count + 1, firstItemEnd: undefined, comma: 0 })
    } else if (symbol === ',' && bracket?.role === 'list') {
      foldItem(bracket)
      bracket.firstItemEnd ??= count
      bracket.comma = count
    } else if (bracket && (symbol === ')' || symbol === ']')) {
      brackets.pop()
      if (bracket.role === 'list') foldItem(bracket)
      if (bracket.role === 'firstRow') rowEnd = count + 1
      if (bracket.role === 'laterRow') {
        count = bracket.start - 2
        rowEnd = count
        foldEnd = count
        return
      }
    }
    add(symbol, isSpaced)
  }

  while (tokenizer.next()) {
    const { type, start, end } = tokenizer
    const isSpaced = start > previousEnd
    // An optimizer's hint changes how the statement runs, so it is no mere comment.
    if (type === 'comment' && !sql.startsWith('/*+', start)) continue
    previousEnd = end
    const isValue =
      type === 'string' || type === 'number' || (type === 'placeholder' && isDigit(sql.charCodeAt(start + 1)))
    if (type === 'number' && tokens[count - 1] === '-' && BEFORE_SIGN.test(tokens[count - 2] ?? ''))
      tokens[count - 1] = '?'
    else if (isValue) add('?', isSpaced)
    else if (type === 'symbol') addSymbol(sql.slice(start, end), isSpaced)
    else add(sql.slice(start, end), isSpaced)
  }

  if (statement.length > sql.length) {
    if (foldEnd !== -1 && count - foldEnd < MAX_ITEM_TOKENS) count = foldEnd
    add('…', true)
  }
  tokens.length = count
  return {
    text:
      tokens.map((token, at) => (at > 0 && hasSpaceBefore[at] ? ` ${token}` : token)).join('') || '/* … */',
    identity: tokens.join(' ').replace(CONSTANT_IN_LIST, '?'),
  }
}
