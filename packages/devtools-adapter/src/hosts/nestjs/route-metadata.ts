// A global guard often lets a route through because of a decorator, such as `@Public()`.
import { functionOf, MAY_SKIP, METADATA, type Route, type Step } from '../../reflection/defined-by'
import { metadata, metadataKeys } from '../../reflection/metadata'
import { textOf } from '../../util/values'
import type { Class } from './shapes'

/** Nest, TypeScript and Nest's own packages store these. */
const BUILT_IN_KEY =
  /^(path|method|host|__\w+__|(design|self|scope|swagger|graphql|websockets|microservices)[:/].*)$/
/** `Reflector.createDecorator()` makes up a key like this. */
const RANDOM_KEY = /^[\da-f]{21}$/

/** A method's metadata overrides its class's, as with `Reflector.getAllAndOverride`. */
function readMetadata(controller: Class, handler: object): [string, unknown][] {
  const values = new Map<string | symbol, unknown>()
  for (const target of [controller, handler]) {
    for (const key of metadataKeys(target))
      if (typeof key === 'symbol' || (typeof key === 'string' && !BUILT_IN_KEY.test(key)))
        values.set(key, metadata(key, target))
  }
  const nameOf = (key: string | symbol, index: number): string =>
    typeof key === 'symbol' ? String(key.description) : RANDOM_KEY.test(key) ? `decorator ${index + 1}` : key
  return [...values].map(([key, value], index) => [nameOf(key, index), value])
}

function readsMetadata(guard: unknown): boolean {
  if (typeof guard !== 'function') return false
  return /reflector\b|\bgetMetadata\(/i.test(textOf(guard)) || readsMetadata(Object.getPrototypeOf(guard))
}

/** A decorator without arguments stores `true`, or `{}` if `Reflector.createDecorator()` made it. */
const isFlag = (value: unknown): boolean =>
  value === true ||
  (typeof value === 'object' &&
    value !== null &&
    value.constructor === Object &&
    Object.keys(value).length === 0)

/** Returns a route's own metadata. If that has a flag, each guard that reads metadata may skip the route. */
export function describeMetadata(
  controller: Class,
  handler: object,
  guards: Step[],
): Pick<Route, typeof METADATA | typeof MAY_SKIP> {
  const entries = readMetadata(controller, handler)
  if (entries.length === 0) return {}
  const hasFlag = entries.some(([, value]) => isFlag(value))
  return {
    [METADATA]: Object.fromEntries(entries),
    [MAY_SKIP]: hasFlag ? guards.map(functionOf).filter(readsMetadata) : [],
  }
}
