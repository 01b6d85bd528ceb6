import { types } from 'node:util'
import type { Json } from '@kickscope/kit/protocol'
import { functionName, fullMessageOf, setField } from '../util/values'
import { isListName } from './bound'
import type { NameKind } from './names'
import { REDACTED, type Redactor } from './redactor'
import { isEntryName, isSecretValue, LABEL_KEYS, labelKind, VALUE_KEYS } from './values'

const MAX_DEPTH = 6
const MAX_ENTRIES = 100
const MAX_VALUES = 1000
/** A larger object under a secret's name is masked without being read. */
const MAX_PLAIN_DEPTH = 2
const MAX_PLAIN_ENTRIES = 12
const MAX_TEXT_LENGTH = 1000
const STATEMENT_KEYS = ['query', 'sql', 'text']
const TRUNCATED = '[truncated]'

function take<T>(items: Iterable<T>): T[] {
  const taken: T[] = []
  for (const item of items) if (taken.push(item) > MAX_ENTRIES) break
  return taken
}

/** Reads a property without running a getter. */
const ownValue = (holder: object, key: string): unknown => Object.getOwnPropertyDescriptor(holder, key)?.value

/** Writes a small tree of plain data as JSON. Returns `undefined` for anything else, and runs no getter. */
function plainJson(value: unknown, depth = 0): string | undefined {
  if (value === undefined) return 'null'
  if (value === null || typeof value === 'boolean' || typeof value === 'number') return String(value)
  if (typeof value === 'string') return value.length <= MAX_TEXT_LENGTH ? JSON.stringify(value) : undefined
  if (typeof value !== 'object' || types.isProxy(value) || depth >= MAX_PLAIN_DEPTH) return undefined
  if (Array.isArray(value)) return value.length === 0 ? '[]' : undefined
  const keys = Object.getPrototypeOf(value) === Object.prototype ? Object.keys(value) : undefined
  if (!keys || keys.length > MAX_PLAIN_ENTRIES) return undefined
  const members: string[] = []
  for (const key of keys) {
    const property = Object.getOwnPropertyDescriptor(value, key)
    const json = property?.get ? undefined : plainJson(property?.value, depth + 1)
    if (json === undefined) return undefined
    members.push(`${JSON.stringify(key)}:${json}`)
  }
  return `{${members.join(',')}}`
}

/** Tells whether a value is to be masked under a name of this kind. */
export function isSecretUnder(kind: NameKind, value: unknown): boolean {
  if (typeof value === 'string') return isSecretValue(kind, value, true)
  if (kind === 'code' && typeof value === 'object') return false
  const json = typeof value === 'bigint' ? String(value) : plainJson(value)
  return json === undefined ? kind !== 'code' : isSecretValue(kind, json, false)
}

function convertTree(root: unknown, redactor: Redactor): Json {
  let budget = MAX_VALUES

  function textOf(value: unknown): string {
    const text = String(value)
    const masked = redactor.text(text, MAX_TEXT_LENGTH)
    return text.length > MAX_TEXT_LENGTH ? masked.slice(0, -1) + TRUNCATED : masked
  }

  const hasSecretStatement = (holder: object): boolean =>
    STATEMENT_KEYS.some((key) => {
      const statement = ownValue(holder, key)
      return typeof statement === 'string' && redactor.bindsSecret(statement)
    })

  /** Judges the label of `{ name: 'password', value: '…' }`. */
  function kindOfLabel(holder: object): NameKind | undefined {
    for (const key of LABEL_KEYS) {
      const label = ownValue(holder, key)
      const kind = typeof label === 'string' ? labelKind(label, redactor.fieldKind) : undefined
      if (kind) return kind
    }
    return undefined
  }

  function masked(holder: object, key: string, value: unknown): unknown {
    const kind =
      redactor.fieldKind(key) ??
      (VALUE_KEYS.has(key) ? kindOfLabel(holder) : undefined) ??
      (isListName(key) && hasSecretStatement(holder) ? 'listed' : undefined)
    if (!kind) return value
    const namesEntry =
      kind === 'key' &&
      typeof value === 'string' &&
      isEntryName(value) &&
      ('value' in holder || 'Value' in holder)
    return !namesEntry && isSecretUnder(kind, value) ? REDACTED : value
  }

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

    const path = [...ancestors, value]
    const child = (read: () => unknown, index: number): Json => {
      try {
        return index < MAX_ENTRIES ? convert(read(), path) : TRUNCATED
      } catch (error) {
        return `[threw: ${textOf(fullMessageOf(error))}]`
      }
    }
    if (Array.isArray(value) || types.isSet(value))
      return take<unknown>(value).map((item, at) => child(() => item, at))
    const map = types.isMap(value) ? value : undefined
    const json: Record<string, Json> = {}
    take(map ? map.keys() : Object.keys(value)).forEach((key, at) => {
      const read = (): unknown => (map ? map.get(key) : Reflect.get(value, key as string))
      setField(
        json,
        textOf(key),
        child(() => masked(value, String(key), read()), at),
      )
    })
    return json
  }

  return convert(root, [])
}

/** Converts any value to bounded, masked JSON. It copes with cycles, BigInts, maps and getters that throw. */
export const toJson = (root: unknown, redactor: Redactor): Json =>
  // Most parameters and cells are short strings, which need none of the functions that a tree does.
  typeof root === 'string' && root.length <= MAX_TEXT_LENGTH
    ? redactor.text(root, MAX_TEXT_LENGTH)
    : convertTree(root, redactor)
