/** Returns a value that all copies of Kickscope in this process share. The first to ask creates it. */
export function processWide<T>(key: symbol, create: () => T): T {
  if (!(key in process)) Object.defineProperty(process, key, { value: create() })
  return Reflect.get(process, key) as T
}
