// This module is not part of `kickscope/kit`.

/** Groups items by name, in the order in which the names first appear. */
export function groupBy<T, Name>(items: Iterable<T>, nameOf: (item: T) => Name): [Name, T[]][] {
  const groups = new Map<Name, T[]>()
  for (const item of items) {
    const name = nameOf(item)
    if (!groups.get(name)?.push(item)) groups.set(name, [item])
  }
  return [...groups]
}

/** Counts how often each name occurs, and sorts the result by name. */
export const countByName = (names: string[]): [string, number][] =>
  groupBy(names, (name) => name)
    .map(([name, all]): [string, number] => [name, all.length])
    .sort(([a], [b]) => a.localeCompare(b))
