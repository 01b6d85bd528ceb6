import {
  CHAIN,
  chainOf,
  CONDITIONAL,
  DEFINED_BY,
  functionOf,
  HANDLERS,
  type Route,
} from '../../reflection/defined-by'
import { mayPassOn } from '../../reflection/passing-on'
import { unwrapFunction } from '../../reflection/wrappers'
import { memoByObject } from '../../util/lazy'
import { textOf } from '../../util/values'

/** Express middleware can skip the handlers after it with `next('route')` or `next('router')`. */
const skips = memoByObject((fn: object) =>
  /\(\s*['"`]router?['"`]\s*\)|[?:]\s*['"]router?['"]/.test(textOf(unwrapFunction(fn))),
)

/** Checks whether a route's handler can pass a request on. `nextAt` is the index of its `next` parameter. */
export function mayCallNext(route: Route, nextAt: number | undefined): boolean {
  const handler = route[DEFINED_BY]
  if (typeof handler !== 'function') return true
  // A controller's method has no fixed parameters, so it can pass a request on only if it mentions `next`.
  return route[HANDLERS] && nextAt !== undefined
    ? mayPassOn(handler, nextAt)
    : /\bnext\b/.test(textOf(handler))
}

/** Returns true only if there is evidence that no matching request gets past the route. */
export function isFinal(route: Route, nextAt: number | undefined): boolean {
  const maySkip = (route[CHAIN] ?? []).map(functionOf).some((fn) => typeof fn === 'function' && skips(fn))
  return !route[CONDITIONAL] && !maySkip && !mayCallNext(route, nextAt)
}

/**
 * Merges two routes with the same method and path. The earlier one's handlers become middleware of the later.
 */
export function stack(earlier: Route, later: Route): Route {
  const ahead = [...(earlier[CHAIN] ?? []), ...(earlier[HANDLERS] as object[])]
  return {
    ...later,
    ...chainOf([...ahead, ...(later[CHAIN] ?? []).filter((step) => !ahead.includes(step))]),
  }
}
