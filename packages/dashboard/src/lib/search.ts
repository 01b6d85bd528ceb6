/** A query matches when each of its words occurs in one of the texts, ignoring case. */
export function matchesQuery(query: string, ...texts: (string | undefined)[]): boolean {
  if (!query) return true
  const haystack = texts.join(' ').toLowerCase()
  return query
    .toLowerCase()
    .split(/\s+/)
    .every((word) => haystack.includes(word))
}

/** Exact matches come first, then labels that start with the query, then the rest. */
export function bestMatches<Item extends { label: string }>(
  query: string,
  items: Item[],
  count: number,
): Item[] {
  const start = query.trim().toLowerCase()
  const rank = ({ label }: Item): number =>
    label.toLowerCase() === start ? 0 : label.toLowerCase().startsWith(start) ? 1 : 2
  return items
    .filter(({ label }) => matchesQuery(query, label))
    .sort((a, b) => rank(a) - rank(b))
    .slice(0, count)
}
