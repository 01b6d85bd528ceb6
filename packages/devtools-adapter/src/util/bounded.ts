/** Drops the oldest item past `max`. */
export function pushBounded<T>(list: T[], item: T, max: number): void {
  if (list.push(item) > max) list.shift()
}
