// These functions find where a value ends. They only read forward, and an unfinished value ends with the text.

export type Range = [start: number, end: number]

/** Returns where a sticky pattern's match from `start` ends, or `start` if it does not match. */
export function endOf(pattern: RegExp, text: string, start: number): number {
  pattern.lastIndex = start
  return pattern.test(text) ? pattern.lastIndex : start
}

const OPENING_QUOTE = /\\{0,7}["'`]/y
/** GraphQL, Python and TOML have strings in triple quotes. */
const BLOCK_STRING = /"""(?:\\"""|[^"]|"(?!""))*/y

/** Reads the quoted value at `start`. Its quotes may be escaped, as they are in JSON inside a string. */
export function quotedAt(text: string, start: number): { content: Range; end: number } | undefined {
  const from = endOf(OPENING_QUOTE, text, start)
  if (from === start) return undefined
  const blockEnd = endOf(BLOCK_STRING, text, start)
  if (blockEnd > start) return { content: [start + 3, blockEnd], end: Math.min(blockEnd + 3, text.length) }

  const quote = text[from - 1]
  const escapes = from - 1 - start
  let backslashes = 0
  for (let at = from; at < text.length; at++) {
    if (text[at] === quote && backslashes % (2 * escapes + 2) === escapes) {
      // SQL escapes a quote by doubling it.
      if (quote !== "'" || text[at + 1] !== "'") return { content: [from, at - escapes], end: at + 1 }
      at++
    }
    backslashes = text[at] === '\\' ? backslashes + 1 : 0
  }
  return { content: [from, text.length], end: text.length }
}

/** Returns the position after the bracket that closes the one at `start`. */
export function groupEnd(text: string, start: number): number {
  let depth = 0
  for (let at = start; at < text.length;) {
    const char = text[at]!
    const quoted = '\\"\'`'.includes(char) ? quotedAt(text, at) : undefined
    at = quoted?.end ?? at + 1
    if ('([{'.includes(char)) depth++
    else if (')]}'.includes(char) && --depth === 0) return at
  }
  return text.length
}
