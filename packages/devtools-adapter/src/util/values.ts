import { inspect, types } from 'node:util'
import { truncate } from './text'

const MAX_MESSAGE_LENGTH = 500

/** True for functions too: apps and routers are often functions with properties. */
export function isObject(value: unknown): value is Record<PropertyKey, unknown> {
  return (typeof value === 'object' && value !== null) || typeof value === 'function'
}

export function hasMethods(value: unknown, ...names: string[]): boolean {
  return isObject(value) && names.every((name) => typeof value[name] === 'function')
}

/** A short rendering of a wrong value, for an error message. */
export function describeValue(value: unknown): string {
  return inspect(value, { depth: -1, maxStringLength: 60, customInspect: false })
}

/** What a thrown value that is no error holds. It runs none of the value's own code. */
export const describeContent = (value: unknown): string =>
  inspect(value, {
    depth: 3,
    maxArrayLength: 10,
    maxStringLength: 500,
    breakLength: Infinity,
    compact: true,
    customInspect: false,
  })

/** Neither cut nor masked. */
export function wholeMessageOf(error: unknown): string {
  // A failed connection to a name with two addresses is an AggregateError with no message.
  const text = isObject(error) ? error.message || error.code : error
  if (typeof text === 'string') return text
  return types.isNativeError(error) ? String(error.name) : describeContent(error)
}

export const messageOf = (error: unknown): string => truncate(wholeMessageOf(error), MAX_MESSAGE_LENGTH)

export function functionName(fn: unknown): string {
  const name = isObject(fn) && typeof fn.name === 'string' ? fn.name.replace(/^(bound )+/, '') : ''
  return name || '(anonymous)'
}

/** Hands out names, numbering repeats: `Logger`, `Logger (2)`. */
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

/** A DI token as text: a class's name, a string, or `Symbol(name)`. */
export const tokenName = (token: unknown): string =>
  typeof token === 'function' ? functionName(token) : String(token)

export const textOf = (fn: unknown): string =>
  typeof fn === 'function' ? Function.prototype.toString.call(fn) : ''

export const symbolOf = (object: object, description: string): symbol | undefined =>
  Object.getOwnPropertySymbols(object).find((symbol) => symbol.description === description)

/** The value of a private symbol-keyed property, found by the symbol's description. */
export function bySymbol(object: object, description: string): unknown {
  const key = symbolOf(object, description)
  return key && Reflect.get(object, key)
}
