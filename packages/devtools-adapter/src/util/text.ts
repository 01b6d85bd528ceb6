/** V8 keeps a slice's whole parent alive. Joining makes it copy the characters. */
export const copyString = (text: string): string => ` ${text}`.slice(1)

/** The start of a text, as a string of its own. */
export const truncate = (text: string, max: number, mark = ''): string =>
  copyString(text.length > max ? text.slice(0, max) + mark : text)
