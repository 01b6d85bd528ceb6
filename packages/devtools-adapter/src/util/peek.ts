/**
 * Reads `object[key]` without an inline cache. Express swaps the prototypes of `req` and `res`, which gives
 * each one its own hidden class, so a plain read misses the cache and costs microseconds.
 */
export const peek: <T extends object, Key extends keyof T>(object: T, key: Key) => T[Key] = Reflect.get
