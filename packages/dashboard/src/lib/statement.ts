/** Statements of up to this many characters are shown in full. */
const SHORT_TEXT = 60

const COLUMNS = /\b(select)\s[^]*?\s(from)(?=\s)/gi
const JOINS = /\b(join)\s[^]*?\s(where)(?=\s)/gi

const elide = (text: string, part: RegExp, maxLength: number): string =>
  text.replace(part, (whole, first: string, last: string) =>
    whole.length > maxLength ? `${first} … ${last}` : whole,
  )

/** Long column lists and joins are elided, because they would push the table and condition out of sight. */
export const shortenSql = (statement: string): string =>
  statement.length > SHORT_TEXT ? elide(elide(statement, COLUMNS, 30), JOINS, 120) : statement

/** A statement's id changes with each run, so a link names the statement by this hash of its text. */
export function statementKey(statement: string): string {
  let hash = 0n
  for (const character of statement)
    hash = BigInt.asUintN(48, hash * 1_000_003n + BigInt(character.codePointAt(0)!))
  return hash.toString(36)
}
