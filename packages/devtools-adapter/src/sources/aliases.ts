/**
 * Returns the final target of an alias, whose lifetime the alias shares. `maxHops` ends a cycle of aliases.
 */
export function followAliases<T>(start: T, maxHops: number, targetOf: (alias: T) => T | undefined): T {
  let current = start
  for (let hops = 0; hops < maxHops; hops++) {
    const target = targetOf(current)
    if (!target) break
    current = target
  }
  return current
}
