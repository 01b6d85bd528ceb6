/** V8 keeps a sliced string's whole parent in memory. Concatenating forces it to copy the characters. */
export const copyString = (text: string): string => ` ${text}`.slice(1)

/** Returns the start of a string as a copy, so that the original can be garbage-collected. It splits no emoji. */
export function truncate(text: string, max: number, mark = ''): string {
  if (text.length <= max) return copyString(text)
  const splitsPair = max >= 1 && text.codePointAt(max - 1)! > 0xffff
  return copyString(text.slice(0, splitsPair ? max - 1 : max) + mark)
}

/** V8 stores a string at one byte a character, unless it has one beyond Latin-1. */
export const stringBytes = (text: string): number => (/[\u0100-\uffff]/.test(text) ? 2 : 1) * text.length
