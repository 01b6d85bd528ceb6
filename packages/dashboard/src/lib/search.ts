/** True when every word of the query is in one of the texts, in any case. */
export function matchesQuery(query: string, ...texts: (string | undefined)[]): boolean {
  const haystack = texts.join(' ').toLowerCase()
  return query
    .toLowerCase()
    .split(/\s+/)
    .every((word) => haystack.includes(word))
}
