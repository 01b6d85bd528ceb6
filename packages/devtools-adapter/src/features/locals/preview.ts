// This file turns a variable into a short, masked text. It runs no getter, proxy trap or other code of the app's.
import { EventEmitter } from 'node:events'
import { types } from 'node:util'
import type { Json } from '@kickscope/kit/protocol'
import type { Redactor } from '../../redaction/redactor'
import { toJson } from '../../redaction/to-json'
import { truncate } from '../../util/text'
import { isObject } from '../../util/values'

const MAX_DEPTH = 2
const MAX_ENTRIES = 10
const MAX_PREVIEW_LENGTH = 300
const MAX_PROTOTYPES = 20

/** This is a value that is described and not shown, such as `undefined` or `[Socket]`. It needs no masking. */
class Label {
  readonly #text: string
  constructor(text: string) {
    this.#text = text
  }
  toString(): string {
    return this.#text
  }
}

/** These two hold what a copy's own fields do not say. */
const classNames = new WeakMap<object, string>()
const omittedCounts = new WeakMap<object, number>()

const ownValue = (holder: object, key: string): unknown => Object.getOwnPropertyDescriptor(holder, key)?.value

function prototypesOf(value: object): object[] {
  const chain: object[] = []
  for (let each = value; chain.length < MAX_PROTOTYPES; chain.push(each)) {
    each = Object.getPrototypeOf(each) as object
    if (!each || types.isProxy(each)) break
  }
  return chain
}

function nameOf(fn: unknown): string {
  const name = isObject(fn) && !types.isProxy(fn) ? ownValue(fn, 'name') : undefined
  return typeof name === 'string' ? truncate(name, 50) : ''
}

function entriesOf(value: object): { entries: [string, PropertyDescriptor][]; size: number } {
  const size = (type: { prototype: object }): number => Reflect.get(type.prototype, 'size', value) as number
  function first<T>(items: Iterator<T>): T[] {
    return Array.from({ length: MAX_ENTRIES }, () => items.next()).flatMap((next) =>
      next.done ? [] : [next.value],
    )
  }
  if (types.isMap(value)) {
    const keyOf = (key: unknown, at: number): string => (isObject(key) ? `[key ${at}]` : String(key))
    return {
      entries: first(Map.prototype.entries.call(value)).map(([key, each], at) => [
        keyOf(key, at),
        { value: each as unknown },
      ]),
      size: size(Map),
    }
  }
  if (types.isSet(value))
    return {
      entries: first(Set.prototype.values.call(value)).map((each, at) => [
        String(at),
        { value: each as unknown },
      ]),
      size: size(Set),
    }
  const keys = Array.isArray(value)
    ? Array.from({ length: Math.min(value.length, MAX_ENTRIES) }, (_each, at) => String(at))
    : Object.keys(value)
  return {
    entries: keys
      .slice(0, MAX_ENTRIES)
      .map((key) => [key, Object.getOwnPropertyDescriptor(value, key) ?? {}]),
    size: Array.isArray(value) ? value.length : keys.length,
  }
}

/** Copies the first two levels of a value into plain data, which the redactor can read. */
function copy(value: unknown, depth: number): unknown {
  if (value === undefined || value === null || Number.isNaN(value)) return new Label(String(value))
  if (typeof value === 'symbol') return new Label('[Symbol]')
  if (!isObject(value)) return value
  if (types.isProxy(value)) return new Label('[Proxy]')
  if (typeof value === 'function') return new Label(`[Function ${nameOf(value) || '(anonymous)'}]`)
  if (types.isDate(value))
    return new Label(
      Number.isNaN(Date.prototype.getTime.call(value))
        ? 'Invalid Date'
        : Date.prototype.toISOString.call(value),
    )
  const prototypes = prototypesOf(value)
  const name = nameOf(prototypes.map((each) => ownValue(each, 'constructor')).find(Boolean)) || 'Object'
  // A request, a socket or a client is large, and holds secrets under no telling name.
  const isOpaque =
    prototypes.includes(EventEmitter.prototype) ||
    (value as object) === process.env ||
    ArrayBuffer.isView(value) ||
    types.isPromise(value) ||
    types.isBoxedPrimitive(value) ||
    types.isModuleNamespaceObject(value)
  if (isOpaque || depth >= MAX_DEPTH) return new Label(`[${name}]`)

  const { entries, size } = entriesOf(value)
  if (types.isNativeError(value)) entries.unshift(['message', { value: ownValue(value, 'message') }])
  const copies = entries.map(
    ([key, field]) => [key, field.get ? new Label('[Getter]') : copy(field.value, depth + 1)] as const,
  )
  const copied =
    Array.isArray(value) || types.isSet(value) ? copies.map(([, each]) => each) : Object.fromEntries(copies)
  if (name !== 'Object' && name !== 'Array') classNames.set(copied, `${name} `)
  if (size > MAX_ENTRIES) omittedCounts.set(copied, size - MAX_ENTRIES)
  return copied
}

/** Writes the masked JSON, with the labels and class names of the copy that it was made from. */
function render(masked: Json | undefined, copied: unknown): string {
  if (copied instanceof Label) return String(copied)
  if (!isObject(masked)) return JSON.stringify(masked ?? null)
  const originals: unknown[] = isObject(copied) ? Object.values(copied) : []
  const members = Object.entries(masked as Record<string, Json>)
  const parts = members.map(([key, each], at) => {
    // Two keys that are masked alike become one, and then the positions no longer agree.
    const text = render(each, members.length === originals.length ? originals[at] : undefined)
    return Array.isArray(masked) ? text : `${/^[\w$]+$/.test(key) ? key : JSON.stringify(key)}: ${text}`
  })
  const omitted = omittedCounts.get(copied as object)
  const inside = [...parts, ...(omitted ? [`… ${omitted} more`] : [])].join(', ')
  return (
    (classNames.get(copied as object) ?? '') +
    (Array.isArray(masked) ? `[${inside}]` : inside ? `{ ${inside} }` : '{}')
  )
}

export function previewOf(name: string, value: unknown, redactor: Redactor): string {
  const copied = copy(value, 0)
  const masked = (toJson({ [name]: copied }, redactor) as Record<string, Json>)[name]
  return truncate(render(masked, copied), MAX_PREVIEW_LENGTH, '…')
}
