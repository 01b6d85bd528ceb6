/** This is the overhead of one map entry, counted in characters. */
const ENTRY_LENGTH = 30

/** Computes a value on the first call and caches it. */
export function lazy<T>(compute: () => T): () => T {
  let cell: { value: T } | undefined
  return () => (cell ??= { value: compute() }).value
}

const memoIn =
  <Key, T>(
    results: { has(key: Key): boolean; get(key: Key): T | undefined; set(key: Key, value: T): unknown },
    compute: (key: Key) => T,
  ) =>
  (key: Key): T => {
    const cached = results.get(key)
    if (cached !== undefined || results.has(key)) return cached as T
    const result = compute(key)
    results.set(key, result)
    return result
  }

/** Caches each result until its key is garbage-collected. */
export const memoByObject = <Key extends object, T>(compute: (key: Key) => T): ((key: Key) => T) =>
  memoIn(new WeakMap<Key, T>(), compute)

/** Caches every result, with no limit. */
export const memoByKey = <T, Key extends string = string>(compute: (key: Key) => T): ((key: Key) => T) =>
  memoIn(new Map<Key, T>(), compute)

/** Caches results until their keys total `maxLength` characters, and then clears the cache. */
export function memoByText<T>(
  compute: (text: string) => T,
  maxLength: number,
  shouldCache: (result: T, text: string) => boolean = () => true,
): (text: string) => T {
  const results = new Map<string, T>()
  let length = 0
  return (text) => {
    if (text.length > maxLength / 20) return compute(text)
    const cached = results.get(text)
    if (cached !== undefined) return cached
    // A join makes a copy that keeps no longer string alive, and that V8 compares faster than a slice.
    const key = [text.slice(0, 1), text.slice(1)].join('')
    const result = compute(key)
    if (!shouldCache(result, key)) return result
    if ((length += key.length + ENTRY_LENGTH) > maxLength) {
      results.clear()
      length = key.length
    }
    results.set(key, result)
    return result
  }
}
