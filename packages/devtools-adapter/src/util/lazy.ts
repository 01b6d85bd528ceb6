/** Computes on the first call and keeps the result. */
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
    if (!results.has(key)) results.set(key, compute(key))
    return results.get(key) as T
  }

/** Keeps a result for as long as its key lives. */
export const memoByObject = <Key extends object, T>(compute: (key: Key) => T): ((key: Key) => T) =>
  memoIn(new WeakMap<Key, T>(), compute)

/** Keeps every result for as long as the function lives. */
export const memoByKey = <T, Key extends string = string>(compute: (key: Key) => T): ((key: Key) => T) =>
  memoIn(new Map<Key, T>(), compute)
