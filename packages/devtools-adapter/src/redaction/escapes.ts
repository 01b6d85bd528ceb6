// The content of a quoted string is searched without its escapes, so a mask never splits one.
import type { FindMasks, Mask } from './masks'

/** How one format escapes the content of its strings. */
export interface Escaping {
  /** This matches one escape, which stands for one character. It has the `g` flag. */
  pattern: RegExp
  escape(text: string): string
}

const CONTROL_CHARACTERS: Record<string, string> = { b: '\b', f: '\f', n: '\n', r: '\r', t: '\t' }

export function unescapeOne(escape: string): string {
  if (escape.length === 6) return String.fromCharCode(parseInt(escape.slice(2), 16))
  return CONTROL_CHARACTERS[escape[1]!] ?? escape[1]!
}

/** Returns the masks of an escaped text, at their positions in that text. */
export function findInEscaped(escaped: string, { pattern, escape }: Escaping, find: FindMasks): Mask[] {
  const plain = escaped.replace(pattern, unescapeOne)
  const masks = find(plain)
  if (masks.length === 0) return masks

  const positions: number[] = []
  let at = 0
  for (const match of escaped.matchAll(pattern)) {
    while (at <= match.index) positions.push(at++)
    at = match.index + match[0].length
  }
  while (at <= escaped.length) positions.push(at++)
  return masks.map(([start, end, replacement]) => [
    positions[start]!,
    positions[end]!,
    replacement && escape(replacement),
  ])
}
