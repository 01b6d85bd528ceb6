// This is the one SQL tokenizer. Grouping and masking both use it, so they agree on what a value is.
import { endOf } from '../scan'

export type Dialect = 'postgres' | 'mysql' | 'sqlite'

/** The points in which dialects read the same characters differently. */
export interface Syntax {
  backslashEscapes: boolean
  /** `#` starts a comment, and `--` does so only before a space. */
  mysqlComments: boolean
  nestedComments: boolean
  /** Where the dialect is not known, double quotes may hold either a name or a string. */
  doubleQuotes: 'name' | 'string' | 'either'
}

type TokenType = 'word' | 'quotedName' | 'string' | 'number' | 'placeholder' | 'comment' | 'symbol'

export interface Token {
  type: TokenType
  start: number
  end: number
  /** These two leave out the quotes of a string or a name, and the marks of a comment. */
  contentStart: number
  contentEnd: number
}

const POSTGRES: Syntax = {
  backslashEscapes: false,
  mysqlComments: false,
  nestedComments: true,
  doubleQuotes: 'name',
}
const MYSQL: Syntax = {
  backslashEscapes: true,
  mysqlComments: true,
  nestedComments: false,
  doubleQuotes: 'string',
}
const SYNTAXES: Record<Dialect, Syntax> = {
  postgres: POSTGRES,
  mysql: MYSQL,
  sqlite: { ...POSTGRES, nestedComments: false, doubleQuotes: 'either' },
}
const MAYBE_STANDARD: Syntax = { ...POSTGRES, doubleQuotes: 'either' }
const MAYBE_MYSQL: Syntax = { ...MYSQL, doubleQuotes: 'either' }

const NUMBER = /0x[\da-f]+|0b[01]+|(?:\d[\d_]*(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?/iy
const PLACEHOLDER = /\?(?:\?|\d*)|(?<![\w:])[:@$][a-z_]\w*/iy
const DOLLAR_QUOTE = /\$(?:[a-z_]\w{0,62})?\$/iy
/** The body of a function or of `DO` is code, although it stands in dollar quotes. */
const BEFORE_BODY = /(?<=\b(?:do|as)\s{1,40})/iy
const BRACKETED_NAME = /(?<![\w)\]"`]|array\s)\[[a-z_][^[\]\n,]{0,127}\]/iy
const OPERATOR = /<=>|->>?|::|:=|=>|[<>!=]=|<>|\|\|/y
const LINE = /.*/y
const COMMENT_MARK = /\/\*|\*\//g

export const isDigit = (code: number): boolean => code >= 0x30 && code <= 0x39
const isLetter = (code: number): boolean =>
  ((code | 0x20) >= 0x61 && (code | 0x20) <= 0x7a) || code === 0x5f || code >= 0x80
const isWordPart = (code: number): boolean => isLetter(code) || isDigit(code) || code === 0x24

function digitsEnd(sql: string, start: number): number {
  let end = start
  while (end < sql.length && isDigit(sql.charCodeAt(end))) end++
  return end
}

/** Reads a statement token by token, in linear time. It is itself the current token, so it allocates nothing. */
export class Tokenizer implements Token {
  type: TokenType = 'symbol'
  start = 0
  end = 0
  contentStart = 0
  contentEnd = 0
  /** This is set by what no valid statement has, such as an unclosed quote. The syntax may be the wrong one. */
  isMalformed = false
  private readonly sql: string
  private readonly syntax: Syntax
  /** This is the dollar quote that will close the current body of code. */
  private bodyQuote: string | undefined

  constructor(sql: string, syntax: Syntax) {
    this.sql = sql
    this.syntax = syntax
  }

  /** Moves to the next token. Returns false at the end of the statement. */
  next(): boolean {
    const { sql, syntax } = this
    let at = this.end
    while (at < sql.length && sql.charCodeAt(at) <= 0x20) at++
    if (at >= sql.length) return false
    this.start = at
    const code = sql.charCodeAt(at)
    if (isLetter(code)) return this.readWord()
    if (isDigit(code)) return this.readNumber()

    switch (sql[at]) {
      case ',':
      case '(':
      case ')':
        return this.take('symbol', at + 1)
      case "'":
        return this.readQuoted('string', at, syntax.backslashEscapes)
      case '"':
        this.readQuoted('quotedName', at, syntax.backslashEscapes)
        if (syntax.doubleQuotes === 'string' && !isQualified(sql, this)) this.type = 'string'
        return true
      case '`':
        return this.readQuoted('quotedName', at, false)
      case '[':
        return this.takeIf('quotedName', BRACKETED_NAME, 1) || this.take('symbol', at + 1)
      case '.':
        return (
          (!isWordPart(sql.charCodeAt(at - 1)) && this.takeIf('number', NUMBER)) ||
          this.take('symbol', at + 1)
        )
      case '#':
        if (syntax.mysqlComments) return this.readLineComment(at + 1)
        break
      case '-':
        if (sql[at + 1] === '-' && !(syntax.mysqlComments && sql.charCodeAt(at + 2) > 0x20))
          return this.readLineComment(at + 2)
        break
      case '/':
        if (sql[at + 1] === '*') return this.readBlockComment()
        break
      case '$':
        if (isDigit(sql.charCodeAt(at + 1))) return this.take('placeholder', digitsEnd(sql, at + 1))
        if (this.takeIf('symbol', DOLLAR_QUOTE)) return this.readDollarQuoted()
        break
      case '\\':
        this.isMalformed = true
    }
    return (
      this.takeIf('placeholder', PLACEHOLDER) ||
      this.takeIf('symbol', OPERATOR) ||
      this.take('symbol', at + 1)
    )
  }

  private take(type: TokenType, end: number, contentStart = this.start, contentEnd = end): true {
    this.type = type
    this.end = end
    this.contentStart = contentStart
    this.contentEnd = contentEnd
    return true
  }

  private takeIf(type: TokenType, pattern: RegExp, quoteLength = 0): boolean {
    const end = endOf(pattern, this.sql, this.start)
    return end > this.start && this.take(type, end, this.start + quoteLength, end - quoteLength)
  }

  private takeUnclosed(type: TokenType, contentStart: number): true {
    this.isMalformed = true
    return this.take(type, this.sql.length, contentStart)
  }

  private readNumber(): true {
    const end = digitsEnd(this.sql, this.start)
    // Long lists are mostly of whole numbers, which need no pattern.
    return this.take('number', this.sql[end] === ',' ? end : endOf(NUMBER, this.sql, this.start))
  }

  private readWord(): true {
    const { sql, start } = this
    let end = start + 1
    while (end < sql.length && isWordPart(sql.charCodeAt(end))) end++
    // A string may have a prefix: E'…' has backslash escapes, N'…' is Unicode, and X'…' and B'…' are bytes.
    if (end === start + 1 && sql[end] === "'" && 'EeNnXxBb'.includes(sql[start]!))
      return this.readQuoted('string', end, this.syntax.backslashEscapes || 'Ee'.includes(sql[start]!))
    return this.take('word', end)
  }

  private readQuoted(type: TokenType, opening: number, backslashEscapes: boolean): true {
    const { sql } = this
    const quote = sql.charCodeAt(opening)
    for (let at = opening + 1; at < sql.length; at++) {
      const code = sql.charCodeAt(at)
      if (code === 0x5c && backslashEscapes) at++
      if (code !== quote) continue
      if (sql.charCodeAt(at + 1) !== quote) {
        if (isWordPart(sql.charCodeAt(at + 1))) this.isMalformed = true
        return this.take(type, at + 1, opening + 1, at)
      }
      at++
    }
    return this.takeUnclosed(type, opening + 1)
  }

  private readDollarQuoted(): true {
    const { sql, start, end: contentStart } = this
    const quote = sql.slice(start, contentStart)
    if (quote === this.bodyQuote) {
      this.bodyQuote = undefined
      return true
    }
    BEFORE_BODY.lastIndex = start
    if (this.bodyQuote === undefined && BEFORE_BODY.test(sql)) {
      this.bodyQuote = quote
      return true
    }
    const closing = sql.indexOf(quote, contentStart)
    if (closing === -1) return this.takeUnclosed('string', contentStart)
    return this.take('string', closing + quote.length, contentStart, closing)
  }

  private readLineComment(contentStart: number): true {
    return this.take('comment', endOf(LINE, this.sql, contentStart), contentStart)
  }

  private readBlockComment(): true {
    const contentStart = this.start + 2
    let depth = 1
    COMMENT_MARK.lastIndex = contentStart
    for (let mark = COMMENT_MARK.exec(this.sql); mark; mark = COMMENT_MARK.exec(this.sql)) {
      if (mark[0] === '*/') depth--
      else if (this.syntax.nestedComments) depth++
      else COMMENT_MARK.lastIndex--
      if (depth === 0) return this.take('comment', mark.index + 2, contentStart, mark.index)
    }
    return this.takeUnclosed('comment', contentStart)
  }
}

/** Tells whether a quoted token is a part of a name such as `"users"."id"`. */
export function isQualified(sql: string, { start, end }: Token): boolean {
  return sql[start - 1] === '.' || sql[end] === '.'
}

/** Returns the tokens of a statement, and whether they make sense in this syntax. */
export function tokenize(sql: string, syntax: Syntax): { tokens: Token[]; isMalformed: boolean } {
  const tokenizer = new Tokenizer(sql, syntax)
  const tokens: Token[] = []
  while (tokenizer.next()) {
    const { type, start, end, contentStart, contentEnd } = tokenizer
    tokens.push({ type, start, end, contentStart, contentEnd })
  }
  return { tokens, isMalformed: tokenizer.isMalformed }
}

/** A wrong syntax makes a statement malformed, or at least pushes the quotes of its strings into comments and names. */
function doubtsAbout(sql: string, syntax: Syntax): number {
  const tokenizer = new Tokenizer(sql, syntax)
  let strayQuotes = 0
  while (tokenizer.next()) {
    if (tokenizer.isMalformed) return Infinity
    const { type, start, end } = tokenizer
    if (type === 'comment' && /['"]/.test(sql.slice(start, end))) strayQuotes++
    if (type === 'quotedName' && /'|.""./.test(sql.slice(start, end))) strayQuotes++
  }
  return strayQuotes
}

/** Returns the syntaxes in which a statement may be written, the likeliest first. */
export function syntaxesOf(sql: string, dialect: Dialect | undefined): [Syntax, ...Syntax[]] {
  if (dialect) return [SYNTAXES[dialect]]
  const hasBackticks = sql.includes('`')
  const mysql = hasBackticks ? MYSQL : MAYBE_MYSQL
  const [likely, other] = hasBackticks ? [mysql, MAYBE_STANDARD] : [MAYBE_STANDARD, mysql]
  if (!/\\["']|#|\/\*|--\S/.test(sql)) return [likely]
  const likelyDoubts = doubtsAbout(sql, likely)
  const otherDoubts = doubtsAbout(sql, other)
  if (otherDoubts < likelyDoubts) return likelyDoubts === Infinity ? [other] : [other, likely]
  return otherDoubts === Infinity && likelyDoubts < Infinity ? [likely] : [likely, other]
}
