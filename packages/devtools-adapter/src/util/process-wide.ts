/** `kickscope/register` stores Node's own `Date.now` under this global key, before any framework has replaced it. */
export const NATIVE_NOW = Symbol.for('kickscope.dateNow')

/** Returns a value that all copies of Kickscope in this process share. The first to ask creates it. */
export function processWide<T>(key: symbol, create: () => T): T {
  if (!(key in process)) Object.defineProperty(process, key, { value: create() })
  return Reflect.get(process, key) as T
}
