// The values of an INSERT, whose names stand apart from them.
import { endOf, groupEnd, quotedAt, type Range } from './scan'

const COLUMNS = /\(([^()]{1,4000})\)\s{0,80}values\s{0,80}(?=\()/gi
const PLACEHOLDER = /^(?:\?|\$\d+|[:@]\w+|default|null)$/i
const SPACE = /\s*/y
const NEXT_ROW = /\s*,\s*(?=\()/y

/** The values of the row that opens at `start`, and its end. */
function rowAt(text: string, start: number): { values: Range[]; end: number } {
  const values: Range[] = []
  let at = start
  do {
    const from = (at = endOf(SPACE, text, at + 1))
    while (at < text.length && text[at] !== ',' && text[at] !== ')')
      at = quotedAt(text, at)?.end ?? ('([{'.includes(text[at]!) ? groupEnd(text, at) : at + 1)
    values.push([from, at])
  } while (text[at] === ',')
  return { values, end: at + 1 }
}

export function findInserted(text: string, isSecret: (name: string) => boolean): Range[] {
  const found: Range[] = []
  const lists = new RegExp(COLUMNS)
  for (let match; (match = lists.exec(text));) {
    const secret = match[1]!.split(',').map((name) => isSecret(name.trim()))
    for (let at = lists.lastIndex; secret.includes(true) && text[at] === '(';) {
      const { values, end } = rowAt(text, at)
      for (const [from, to] of values.filter((_value, index) => secret[index])) {
        if (PLACEHOLDER.test(text.slice(from, to).trim())) continue
        const quoted = quotedAt(text, from)
        found.push(quoted?.end === to ? quoted.content : [from, to])
      }
      lists.lastIndex = end
      at = endOf(NEXT_ROW, text, end)
      if (at === end) break
    }
  }
  return found
}
