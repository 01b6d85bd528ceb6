/** Appends an item, and drops the oldest one if the list then exceeds `max`. */
export function pushBounded<T>(list: T[], item: T, max: number): void {
  if (list.push(item) > max) list.shift()
}
