import { copyString } from './text'

/** What an entry of a map takes beside its key, in characters. */
const ENTRY_LENGTH = 30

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
    const known = results.get(key)
    if (known !== undefined || results.has(key)) return known as T
    const result = compute(key)
    results.set(key, result)
    return result
  }

/** Keeps a result for as long as its key lives. */
export const memoByObject = <Key extends object, T>(compute: (key: Key) => T): ((key: Key) => T) =>
  memoIn(new WeakMap<Key, T>(), compute)

/** Keeps every result for as long as the function lives. */
export const memoByKey = <T, Key extends string = string>(compute: (key: Key) => T): ((key: Key) => T) =>
  memoIn(new Map<Key, T>(), compute)

/** Keeps results for texts of `maxLength` characters in all, and starts afresh when that is reached. */
export function memoByText<T>(
  compute: (text: string) => T,
  maxLength: number,
  mayKeep: (result: T, text: string) => boolean = () => true,
): (text: string) => T {
  const results = new Map<string, T>()
  let length = 0
  return (text) => {
    if (text.length > maxLength / 20) return compute(text)
    const known = results.get(text)
    if (known !== undefined) return known
    const key = copyString(text)
    const result = compute(key)
    if (!mayKeep(result, key)) return result
    if ((length += key.length + ENTRY_LENGTH) > maxLength) {
      results.clear()
      length = key.length
    }
    results.set(key, result)
    return result
  }
}
