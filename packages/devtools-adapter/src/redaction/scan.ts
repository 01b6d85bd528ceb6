// Where a value ends. Each function reads forward only, and an unfinished value ends with the text.

/** From and up to, in the text that was scanned. */
export type Range = [start: number, end: number]

/** The end of what a sticky pattern takes from `start`; `start` itself if it takes nothing. */
export function endOf(pattern: RegExp, text: string, start: number): number {
  pattern.lastIndex = start
  return pattern.test(text) ? pattern.lastIndex : start
}

const OPENING_QUOTE = /\\{0,7}["'`]/y

/** A quoted value's content, and where its closing quote ends. In JSON inside JSON, quotes are escaped. */
export function quotedAt(text: string, start: number): { content: Range; end: number } | undefined {
  const from = endOf(OPENING_QUOTE, text, start)
  if (from === start) return undefined
  const quote = text[from - 1]
  const escapes = from - 1 - start
  let slashes = 0
  for (let at = from; at < text.length; at++) {
    if (text[at] === quote && slashes % (2 * escapes + 2) === escapes) {
      // SQL doubles a quote.
      if (quote !== "'" || text[at + 1] !== "'") return { content: [from, at - escapes], end: at + 1 }
      at++
    }
    slashes = text[at] === '\\' ? slashes + 1 : 0
  }
  return { content: [from, text.length], end: text.length }
}

/** The end of the bracket that opens at `start`. */
export function groupEnd(text: string, start: number): number {
  let depth = 0
  for (let at = start; at < text.length;) {
    const quoted = quotedAt(text, at)
    const char = text[at]!
    at = quoted?.end ?? at + 1
    if ('([{'.includes(char)) depth++
    else if (')]}'.includes(char) && --depth === 0) return at
  }
  return text.length
}
