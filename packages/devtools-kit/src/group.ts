// Not part of `kickscope/kit`.

/** In the order in which the names first come. */
export function groupBy<T, Name>(items: Iterable<T>, nameOf: (item: T) => Name): [Name, T[]][] {
  const groups = new Map<Name, T[]>()
  for (const item of items) {
    const name = nameOf(item)
    if (!groups.get(name)?.push(item)) groups.set(name, [item])
  }
  return [...groups]
}

/** How often each name comes, by name. */
export const tally = (names: string[]): [string, number][] =>
  groupBy(names, (name) => name)
    .map(([name, all]): [string, number] => [name, all.length])
    .sort(([a], [b]) => a.localeCompare(b))
