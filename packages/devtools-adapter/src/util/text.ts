/** V8 keeps a sliced string's whole parent in memory. Concatenating forces it to copy the characters. */
export const copyString = (text: string): string => ` ${text}`.slice(1)

/** Returns the start of a string as a copy, so that the original can be garbage-collected. */
export const truncate = (text: string, max: number, mark = ''): string =>
  copyString(text.length > max ? text.slice(0, max) + mark : text)
