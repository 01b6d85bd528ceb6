// This file masks the values of a statement and keeps its syntax, whether it stands alone or in a log line.
import { findInEscaped, type Escaping } from '../escapes'
import { addShifted, REDACTED, type FindMasks, type Mask } from '../masks'
import type { KindOf, NameKind } from '../names'
import { quotedAt } from '../scan'
import { isSecretValue } from '../values'
import { findSecretTokens, stricter } from './columns'
import { STATEMENT_START } from './start'
import { isDigit, isQualified, syntaxesOf, tokenize, type Dialect, type Syntax, type Token } from './tokens'

const FIRST_WORD =
  /^(?:\(|select|insert|update|delete|with|replace|merge|create|alter|grant|set|call|do|explain|begin)$/i
/** The search of one text tokenizes at most this many times its length. */
const MAX_PASSES = 3

const doubleQuotes = (text: string): string => text.replaceAll("'", "''")
const DOUBLED_QUOTES: Escaping = { pattern: /''/g, escape: doubleQuotes }
const BACKSLASHES: Escaping = { pattern: /''|\\[^]/g, escape: doubleQuotes }

function maskSecretTokens(sql: string, tokens: Token[], syntax: Syntax, kindOf: KindOf): Mask[] {
  const masks: Mask[] = []
  for (const [token, kind] of findSecretTokens(sql, tokens, kindOf)) {
    const { type, start, end, contentStart, contentEnd } = token
    const content = sql.slice(contentStart, contentEnd)
    const mayBeString = syntax.doubleQuotes === 'either' && sql[start] === '"' && !isQualified(sql, token)
    if (type === 'placeholder' || (type === 'quotedName' && !mayBeString)) continue
    if (!isSecretValue(kind, content, type !== 'number')) continue
    masks.push(type === 'number' ? [start, end, `'${REDACTED}'`] : [contentStart, contentEnd])
  }
  return masks
}

/** Strings and comments may hold JSON, URLs and keys of their own. */
function findInsideToken(sql: string, token: Token, syntax: Syntax, find: FindMasks): Mask[] {
  const content = sql.slice(token.contentStart, token.contentEnd)
  const isDollarQuoted = sql[token.start] === '$'
  if (token.type !== 'string' || isDollarQuoted) return find(content)
  // In PostgreSQL, backslashes escape only in a string that is written as E'…'.
  const isEscapeString = /e/i.test(sql[token.start]!)
  const hasBackslashes = syntax.backslashEscapes || isEscapeString
  return findInEscaped(content, hasBackslashes ? BACKSLASHES : DOUBLED_QUOTES, find)
}

/** Returns the masks of a whole statement, or `undefined` if the text is not well-formed SQL. */
export function findInStatement(
  sql: string,
  dialect: Dialect | undefined,
  kindOf: KindOf,
  find: FindMasks,
): Mask[] | undefined {
  let masks: Mask[] = []
  for (const syntax of syntaxesOf(sql, dialect)) {
    const { tokens, isMalformed } = tokenize(sql, syntax)
    const first = tokens.find(({ type }) => type !== 'comment')
    if (isMalformed || !first || !FIRST_WORD.test(sql.slice(first.start, first.end))) return undefined
    masks = masks.concat(maskSecretTokens(sql, tokens, syntax, kindOf))
    for (const token of tokens) {
      const mayBeString = token.type === 'quotedName' && syntax.doubleQuotes === 'either'
      if (token.type === 'string' || token.type === 'comment' || mayBeString)
        addShifted(masks, findInsideToken(sql, token, syntax, find), token.contentStart)
    }
  }
  return masks
}

/** Finds the secret values of the statements that a log line or an error message quotes. */
export function findInEmbeddedSql(text: string, kindOf: KindOf): Mask[] {
  const masks: Mask[] = []
  let budget = MAX_PASSES * text.length
  STATEMENT_START.lastIndex = 0
  for (let match = STATEMENT_START.exec(text); match && budget > 0; match = STATEMENT_START.exec(text)) {
    const start = match.index
    // A statement in quotes ends with them, and any other with the text.
    const end = quotedAt(text, Math.max(0, start - 1))?.content[1] ?? text.length
    const sql = text.slice(start, end)
    budget -= sql.length
    let isUnderstood = true
    for (const syntax of syntaxesOf(sql, undefined)) {
      const { tokens, isMalformed } = tokenize(sql, syntax)
      addShifted(masks, maskSecretTokens(sql, tokens, syntax, kindOf), start)
      if (isMalformed) isUnderstood = false
    }
    // An apostrophe in the prose after a statement hides the next statement, which is then read on its own.
    if (isUnderstood) STATEMENT_START.lastIndex = Math.max(end, STATEMENT_START.lastIndex)
  }
  return masks
}

/**
 * Maps the first `maxCount` parameter indexes to the kind of secret that their column holds, or to `undefined`
 * for an ordinary column. An index that is missing was not found in the statement, and its value must not be shown.
 */
export function placeParameters(
  sql: string,
  dialect: Dialect | undefined,
  kindOf: KindOf,
  maxCount: number,
): Map<number, NameKind | undefined> {
  const positions = new Map<number, NameKind | undefined>()
  for (const syntax of syntaxesOf(sql, dialect)) {
    const { tokens } = tokenize(sql, syntax)
    const secrets = findSecretTokens(sql, tokens, kindOf)
    const placeholders = tokens.filter(
      ({ type, start }) =>
        type === 'placeholder' && (sql[start] === '?' || isDigit(sql.charCodeAt(start + 1))),
    )
    // Beside `$1`, a question mark is one of PostgreSQL's operators.
    const hasDollars = placeholders.some(({ start }) => sql[start] === '$')
    let next = 0
    for (const token of placeholders) {
      if (hasDollars && sql[token.start] === '?') continue
      const number = parseInt(sql.slice(token.start + 1, token.end), 10)
      const position = Number.isNaN(number) ? next : number - 1
      next = Math.max(next, position + 1)
      if (position < maxCount) positions.set(position, stricter(positions.get(position), secrets.get(token)))
    }
  }
  return positions
}
