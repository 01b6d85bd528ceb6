export const REDACTED = '[REDACTED]'

/** A part of a text to hide. `replacement` is given where a bare `[REDACTED]` would break the text's syntax. */
export type Mask = [start: number, end: number, replacement?: string]

/** Finds the secrets of a text that is nested in another, such as the content of a JSON string. */
export type FindMasks = (text: string) => Mask[]

/** Returns the text up to `end`, with its masks applied. Masks that overlap become one. */
export function applyMasks(text: string, masks: Mask[], end: number): string {
  let result = ''
  let copiedUpTo = -1
  for (const [from, to, replacement = REDACTED] of masks.sort((a, b) => a[0] - b[0] || b[1] - a[1])) {
    if (from >= end || from >= to) continue
    if (from > copiedUpTo) result += text.slice(Math.max(copiedUpTo, 0), from) + replacement
    copiedUpTo = Math.max(copiedUpTo, to)
  }
  return result + text.slice(Math.max(copiedUpTo, 0), end)
}

/** Adds masks that were found in a part of a text, which starts at `offset`. */
export function addShifted(masks: Mask[], found: Mask[], offset: number): void {
  for (const [start, end, replacement] of found) masks.push([start + offset, end + offset, replacement])
}
