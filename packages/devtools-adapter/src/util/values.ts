import { inspect, types } from 'node:util'
import { truncate } from './text'

const MAX_MESSAGE_LENGTH = 500

/** Accepts functions too, because apps and routers are often functions with properties. */
export function isObject(value: unknown): value is Record<PropertyKey, unknown> {
  return (typeof value === 'object' && value !== null) || typeof value === 'function'
}

export function hasMethods(value: unknown, ...names: string[]): boolean {
  return isObject(value) && names.every((name) => typeof value[name] === 'function')
}

/** Renders an invalid value briefly, for an error message. */
export function describeValue(value: unknown): string {
  return inspect(value, { depth: -1, maxStringLength: 60, customInspect: false })
}

/** Renders a thrown value that is not an Error, without running any of the value's own code. */
export const describeContent = (value: unknown): string =>
  inspect(value, {
    depth: 3,
    maxArrayLength: 10,
    maxStringLength: 500,
    breakLength: Infinity,
    compact: true,
    customInspect: false,
  })

/** Returns an error's message, neither truncated nor masked. */
export function fullMessageOf(error: unknown): string {
  // A failed connection to a name with two addresses is an AggregateError with no message.
  const text = isObject(error) ? error.message || error.code : error
  if (typeof text === 'string') return text
  return types.isNativeError(error) ? String(error.name) : describeContent(error)
}

export const messageOf = (error: unknown): string => truncate(fullMessageOf(error), MAX_MESSAGE_LENGTH)

export function functionName(fn: unknown): string {
  const name = isObject(fn) && typeof fn.name === 'string' ? fn.name.replace(/^(bound )+/, '') : ''
  return name || '(anonymous)'
}

/** Returns a function that makes names unique by numbering repeats: `Logger`, `Logger (2)`. */
export function createNamer(): (name: string) => string {
  const uses = new Map<string, number>()
  return (name) => {
    let unique = name
    while (uses.has(unique)) {
      const count = (uses.get(name) ?? 1) + 1
      uses.set(name, count)
      unique = `${name} (${count})`
    }
    uses.set(unique, 1)
    return unique
  }
}

export function finite(value: unknown): number | undefined {
  return typeof value === 'number' && Number.isFinite(value) ? value : undefined
}

export const toThreeDecimals = (value: number): number => Math.round(value * 1000) / 1000

/** Renders a DI token as a class's name, a string or `Symbol(name)`. */
export const tokenName = (token: unknown): string =>
  typeof token === 'function' ? functionName(token) : String(token)

export const textOf = (fn: unknown): string =>
  typeof fn === 'function' ? Function.prototype.toString.call(fn) : ''

export const symbolOf = (object: object, description: string): symbol | undefined =>
  Object.getOwnPropertySymbols(object).find((symbol) => symbol.description === description)

/** Reads a property whose key is a private symbol, which is found by its description. */
export function bySymbol(object: object, description: string): unknown {
  const key = symbolOf(object, description)
  return key && Reflect.get(object, key)
}

/** Adds a field, also one named `__proto__`. It is several times quicker than `Object.fromEntries`. */
export function setField<T>(object: Record<string, T>, name: string, value: T): void {
  if (name !== '__proto__') object[name] = value
  else Object.defineProperty(object, name, { value, writable: true, enumerable: true, configurable: true })
}
