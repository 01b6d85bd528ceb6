/** An alias lives as long as what it finally points at. `maxHops` ends a circle of aliases. */
export function followAliases<T>(start: T, maxHops: number, targetOf: (alias: T) => T | undefined): T {
  let current = start
  for (let hops = 0; hops < maxHops; hops++) {
    const target = targetOf(current)
    if (!target) break
    current = target
  }
  return current
}
