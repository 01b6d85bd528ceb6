const SEPARATORS = /[:_./|=#-]/g

/** Returns where the secret of a cache key starts, as it does after `sess:`, or -1 if the key has none. */
export function secretStartOf(key: string, isSecretPrefix: (prefix: string) => boolean): number {
  let prefixStart = 0
  let wordStart = 0
  SEPARATORS.lastIndex = 0
  while (SEPARATORS.test(key) && SEPARATORS.lastIndex < key.length) {
    const next = SEPARATORS.lastIndex
    if (isSecretPrefix(key.slice(prefixStart, next - 1))) return next
    // A name does not reach back across an id.
    if (/^\d+$|\d.*\d.*\d/.test(key.slice(wordStart, next - 1))) prefixStart = next
    wordStart = next
  }
  return -1
}
