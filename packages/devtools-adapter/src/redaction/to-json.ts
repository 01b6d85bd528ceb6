import { types } from 'node:util'
import type { Json } from '@kickscope/kit/protocol'
import { functionName, wholeMessageOf } from '../util/values'
import { isListName } from './bound'
import { REDACTED, type Redactor } from './redactor'

const MAX_DEPTH = 6
const MAX_ENTRIES = 100
const MAX_VALUES = 1000
const MAX_TEXT_LENGTH = 1000
const STATEMENT_KEYS = ['query', 'sql', 'text']
const TRUNCATED = '[truncated]'

function take<T>(items: Iterable<T>): T[] {
  const taken: T[] = []
  for (const item of items) if (taken.push(item) > MAX_ENTRIES) break
  return taken
}

/** Any value as bounded, masked, readable JSON: cycles, BigInts, maps and throwing getters included. */
export function toJson(root: unknown, redactor: Redactor): Json {
  let budget = MAX_VALUES

  function textOf(value: unknown): string {
    const text = String(value)
    const masked = redactor.text(text, MAX_TEXT_LENGTH)
    return text.length > MAX_TEXT_LENGTH ? masked.slice(0, -1) + TRUNCATED : masked
  }

  const hasSecretStatement = (holder: object): boolean =>
    STATEMENT_KEYS.some((key) => {
      const statement: unknown = Object.getOwnPropertyDescriptor(holder, key)?.value
      return typeof statement === 'string' && redactor.bindsSecret(statement)
    })

  const masked = (holder: object, key: string, value: unknown): unknown =>
    value &&
    value !== true &&
    (redactor.isSecretField(key) || (isListName(key) && hasSecretStatement(holder)))
      ? REDACTED
      : value

  function convert(value: unknown, ancestors: object[]): Json {
    budget--
    if (value === null || value === undefined) return null
    if (typeof value === 'boolean' || (typeof value === 'number' && Number.isFinite(value))) return value
    if (typeof value === 'function') return `[Function ${functionName(value)}]`
    if (typeof value !== 'object' || types.isRegExp(value) || types.isNativeError(value)) return textOf(value)
    if (types.isDate(value)) return value.toJSON()
    if (ArrayBuffer.isView(value)) return `[${value.byteLength} bytes]`
    if (ancestors.includes(value)) return '[Circular]'
    if (ancestors.length >= MAX_DEPTH || budget <= 0) return TRUNCATED

    const child = (read: () => unknown, index: number): Json => {
      try {
        return index < MAX_ENTRIES ? convert(read(), [...ancestors, value]) : TRUNCATED
      } catch (error) {
        return `[threw: ${textOf(wholeMessageOf(error))}]`
      }
    }
    if (Array.isArray(value) || types.isSet(value))
      return take<unknown>(value).map((item, at) => child(() => item, at))
    const map = types.isMap(value) ? value : undefined
    return Object.fromEntries(
      take(map ? map.keys() : Object.keys(value)).map((key, at) => [
        textOf(key),
        child(() => masked(value, String(key), map ? map.get(key) : Reflect.get(value, key as string)), at),
      ]),
    )
  }

  return convert(root, [])
}
