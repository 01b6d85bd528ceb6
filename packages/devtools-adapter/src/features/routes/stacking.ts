import {
  CHAIN,
  chainOf,
  CONDITIONAL,
  DEFINED_BY,
  functionOf,
  HANDLERS,
  type Route,
} from '../../contracts/defined-by'
import { mayPassOn } from '../../reflection/passing-on'
import { principalOf } from '../../reflection/wrappers'
import { memoByObject } from '../../util/lazy'
import { textOf } from '../../util/values'

/** `next('route')` and `next('router')` let Express's middleware skip what it stands ahead of. */
const skips = memoByObject((fn: object) =>
  /\(\s*['"`]router?['"`]\s*\)|[?:]\s*['"]router?['"]/.test(textOf(principalOf(fn))),
)

/** Whether a route's handler can hand a request on. `nextAt` is the position of `next` among its parameters. */
export function handsOn(route: Route, nextAt: number | undefined): boolean {
  const handler = route[DEFINED_BY]
  if (typeof handler !== 'function') return true
  // A controller's method gets `next` only by asking for it.
  return route[HANDLERS] && nextAt !== undefined
    ? mayPassOn(handler, nextAt)
    : /\bnext\b/.test(textOf(handler))
}

/** True only on evidence that no request which fits a route gets past it. */
export function isFinal(route: Route, nextAt: number | undefined): boolean {
  const maySkip = (route[CHAIN] ?? []).map(functionOf).some((fn) => typeof fn === 'function' && skips(fn))
  return !route[CONDITIONAL] && !maySkip && !handsOn(route, nextAt)
}

/** Two routes of one method and path as one, with the later as its handler. */
export function stack(earlier: Route, later: Route): Route {
  const ahead = [...(earlier[CHAIN] ?? []), ...(earlier[HANDLERS] as object[])]
  return {
    ...later,
    ...chainOf([...ahead, ...(later[CHAIN] ?? []).filter((step) => !earlier[CHAIN]?.includes(step))]),
  }
}
