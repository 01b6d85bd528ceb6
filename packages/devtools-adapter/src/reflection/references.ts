import { types } from 'node:util'
import { isObject, textOf } from '../util/values'
import { closureScopes } from './closures'
import { internalSlots } from './inspector'

const MAX_DEPTH = 3
const MAX_TEXT_LENGTH = 20_000

/** Reading such a value's property descriptors runs none of the app's code. */
const isPlainlyReadable = (value: unknown): value is object => isObject(value) && !types.isProxy(value)

/**
 * Returns the closure variables that a function's text mentions, and those of their properties that it
 * mentions too.
 */
function referencedBy(fn: object): object[] {
  const text = textOf(fn).slice(0, MAX_TEXT_LENGTH)
  if (text.endsWith('{ [native code] }'))
    return internalSlots(fn, '[[BoundThis]]', '[[TargetFunction]]').filter(isPlainlyReadable)
  const words = [...new Set(text.match(/[\w$]+/g))]
  const valuesIn = (object: object): object[] =>
    words
      .map((word): unknown => Object.getOwnPropertyDescriptor(object, word)?.value)
      .filter(isPlainlyReadable)
  const variables = closureScopes(fn).flatMap(valuesIn)
  return [...variables, ...variables.flatMap(valuesIn)]
}

/**
 * Yields the values that these functions reference, breadth first and transitively. It inspects at most
 * `limit` functions.
 */
export function* referencedValues(functions: unknown[], limit: number): Generator<object> {
  const depths = new Map(functions.filter(isPlainlyReadable).map((fn) => [fn, 0]))
  let left = limit
  for (const [value, depth] of depths) {
    yield value
    if (
      typeof value !== 'function' ||
      depth === MAX_DEPTH ||
      textOf(value).startsWith('class') ||
      left-- <= 0
    )
      continue
    for (const next of referencedBy(value)) if (!depths.has(next)) depths.set(next, depth + 1)
  }
}
