import type { IncomingMessage } from 'node:http'
import { runStep } from '../steps'
import type { Step } from '../../reflection/defined-by'
import { isRejection, type MiddlewareResponse } from '../../core/http/route-naming'
import { routeKey } from '../../util/route-key'
import type { Tracer } from '../../core/tracer'
import { hasWildcard, subpathPattern } from '../paths'
import { isRoute, unwrap, type Context, type Handler, type Match, type Route } from './shapes'

export interface Dispatch {
  matches: Match[]
  context?: Context
  /** The last match has passed the request on. */
  passedAll?: true
}

const keyOf = ({ method, path }: Route): string => routeKey(method, path)

export function nameRoute(
  { matches, context, passedAll }: Dispatch,
  status: number,
): string | MiddlewareResponse | undefined {
  const at = context?.req.routeIndex ?? 0
  const last = matches[at]?.[0][1]
  // A handler may also answer after the later ones have run.
  if (!last || (passedAll && (status === 404 || !isRoute(last)))) return undefined
  if (at === matches.length - 1 && isRoute(last)) return keyOf(last)

  const by = unwrap(last.handler)
  const routes = matches.map(([[, route]]) => route)
  const next = routes.slice(at + 1).find(isRoute)
  if (isRoute(last)) {
    const isGuard =
      next && isRejection(status) && hasWildcard(last.path) && !hasWildcard(next.path) && by.length > 1
    return next && (isGuard || keyOf(next) === keyOf(last)) ? { by, route: keyOf(next) } : keyOf(last)
  }
  const mount = subpathPattern(last.path) && last.path
  const intended =
    next && isRejection(status) && (!mount || subpathPattern(next.path)) ? keyOf(next) : undefined
  const ahead = (): Step[] => routes.slice(0, at).map(({ handler }) => unwrap(handler))
  return { by, route: intended, mount, ahead }
}

/** Records when the last match calls `next`. A handler without that parameter is not wrapped. */
export function watchEnd(dispatch: Dispatch): Match[] {
  const { matches } = dispatch
  const [[handler, route], ...params] = matches.at(-1)!
  if (handler.length === 1) return matches
  const watched: Handler = (context, next) =>
    handler(context, () => {
      dispatch.passedAll = true
      return (next as () => unknown)()
    })
  return matches.with(-1, [[watched, route], ...params])
}

export const timeEach = (matches: Match[], req: IncomingMessage, tracer: Tracer): Match[] =>
  matches.map(([[handler, route], ...params], at) => {
    const next = matches[at + 1]?.[0][1]
    const kind = isRoute(route) && !(next && keyOf(next) === keyOf(route)) ? 'handler' : 'middleware'
    const timed: Handler = (...args) =>
      runStep(tracer, req, kind, unwrap(route.handler), () => handler(...args))
    return [[timed, route], ...params]
  })
