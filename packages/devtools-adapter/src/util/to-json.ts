import { types } from 'node:util'
import type { Json } from '@kickscope/kit/protocol'
import { functionName, messageOf } from './values'

const MAX_DEPTH = 6
const MAX_ENTRIES = 100
const MAX_VALUES = 1000
const MAX_TEXT_LENGTH = 1000
const TRUNCATED = '[truncated]'

function take<T>(items: Iterable<T>): T[] {
  const taken: T[] = []
  for (const item of items) if (taken.push(item) > MAX_ENTRIES) break
  return taken
}

/** Any value as bounded, readable JSON: cycles, BigInts, maps and throwing getters included. */
export function toJson(root: unknown): Json {
  let budget = MAX_VALUES

  function convert(value: unknown, ancestors: object[]): Json {
    budget--
    if (value === null || value === undefined) return null
    if (typeof value === 'boolean' || (typeof value === 'number' && Number.isFinite(value))) return value
    if (typeof value === 'function') return `[Function ${functionName(value)}]`
    if (typeof value !== 'object' || types.isRegExp(value) || types.isNativeError(value)) {
      const text = String(value)
      return text.length > MAX_TEXT_LENGTH ? text.slice(0, MAX_TEXT_LENGTH) + TRUNCATED : text
    }
    if (types.isDate(value)) return value.toJSON()
    if (ArrayBuffer.isView(value)) return `[${value.byteLength} bytes]`
    if (ancestors.includes(value)) return '[Circular]'
    if (ancestors.length >= MAX_DEPTH || budget <= 0) return TRUNCATED

    const child = (read: () => unknown, index: number): Json => {
      try {
        return index < MAX_ENTRIES ? convert(read(), [...ancestors, value]) : TRUNCATED
      } catch (error) {
        return `[threw: ${messageOf(error)}]`
      }
    }
    if (Array.isArray(value) || types.isSet(value))
      return take<unknown>(value).map((item, at) => child(() => item, at))
    const map = types.isMap(value) ? value : undefined
    return Object.fromEntries(
      take(map ? map.keys() : Object.keys(value)).map((key, at) => [
        String(key).slice(0, MAX_TEXT_LENGTH),
        child(() => (map ? map.get(key) : Reflect.get(value, key as string)), at),
      ]),
    )
  }

  return convert(root, [])
}
