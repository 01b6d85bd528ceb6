import type { IncomingMessage } from 'node:http'
import { chainOf, handledBy, type Route } from '../../reflection/defined-by'
import type { Log } from '../../util/log'
import { boundedMethod, OVERFLOW_KEY, routeKey } from '../../util/route-key'
import { isGenericName, nameOf } from '../../reflection/wrappers'
import { memoByObject } from '../../util/lazy'
import { truncate } from '../../util/text'
import { pathnameOf } from '../../util/url'
import type { Activity } from '../model'
import { isRejection, type MiddlewareResponse, type RouteList, type RouteName } from './route-naming'

/** A `routeName` that returns raw URLs would otherwise make a key of each. */
const MAX_ROWS = 1000
const MAX_NAME_LENGTH = 300
const MAX_HANDLERS = 5
const CATCH_ALL = /^\S+ \{?\/?\{?(\*\w*|\(\.\*\))\}?$/
const UNNAMED = '<unnamed>'

/** This names the requests that no route took, and lists each name as a route from its first request on. */
export interface Unrouted {
  /** Returns the key of a request that has ended, and sets the activity's `answeredBy`. */
  keyOf(name: RouteName, activity: Activity, status: number, req: IncomingMessage): string
  /** Returns the key of a running request, and lists nothing. */
  peekKey(name: RouteName, activity: Activity, req: IncomingMessage): string
  list(): RouteList
}

interface Row {
  route: Route
  handlers: object[]
  /** The row's middleware has served a request, and has not only rejected them. */
  serves: boolean
}

/** Finding a function's file can pause the app, so a function with a generic name gets a generic label. */
const labelOf = memoByObject((fn: object): string => {
  const name = nameOf(fn)
  return isGenericName(name) ? '<middleware>' : `<${truncate(name, MAX_NAME_LENGTH)}>`
})

function covers(mount: string, path: string): boolean {
  const segments = path.split('/')
  return mount
    .split('/')
    .every((part, at) => part === '*' || part === segments[at] || (part[0] === ':' && segments[at]))
}

const toResponse = (name: RouteName): MiddlewareResponse =>
  typeof name === 'object' ? name : { route: name }

export function createUnrouted(
  routeName: ((req: IncomingMessage) => string | undefined) | undefined,
  log: Log,
): Unrouted {
  const rows = new Map<string, Row>()
  const servingMounts = new Set<string>()
  let truncated = false

  function addRow(
    method: string,
    path: string,
    { by, ahead }: MiddlewareResponse = {},
    serves = true,
  ): string {
    const key = routeKey(method, path)
    const known = rows.get(key)
    if (!known && rows.size >= MAX_ROWS) {
      truncated = true
      return OVERFLOW_KEY
    }
    // A guard on the same path may have been the first to respond. Middleware that serves replaces it.
    const earlier = known && (known.serves || !serves) ? known.handlers : undefined
    if (
      earlier &&
      (!by || earlier.includes(by) || earlier.length >= MAX_HANDLERS || known?.serves !== serves)
    )
      return key
    const handlers = [...(earlier ?? []), ...(by ? [by] : [])]
    const chain = earlier?.length ? known?.route : chainOf(ahead?.() ?? [])
    rows.set(key, {
      route: { middleware: [], ...chain, method, path, ...handledBy(...handlers) },
      handlers,
      serves,
    })
    return key
  }

  /** The `routeName` option is asked only about a request that no route took, or only a catch-all. */
  function patternFromApp(req: IncomingMessage, route: string | undefined): string | undefined {
    if (!routeName || (route && !CATCH_ALL.test(route))) return undefined
    try {
      const name: unknown = routeName(req)
      if (typeof name === 'string' && name) return truncate(name, MAX_NAME_LENGTH)
    } catch (error) {
      log.failure('routeName() failed', error)
    }
    return undefined
  }

  /** Returns the most specific mount that has served requests and would have had this one. */
  function mountFor(url: string, atLeast = ''): string | undefined {
    const path = pathnameOf(url)
    const fitting = [...servingMounts].filter(
      (mount) => mount.length >= atLeast.length && covers(mount, path),
    )
    return fitting.sort((a, b) => b.length - a.length)[0]
  }

  function keyByMiddleware(response: MiddlewareResponse, { method, url }: Activity, status: number): string {
    const { by, mount } = response
    if (status === 404)
      return mount && servingMounts.has(mount)
        ? routeKey('ALL', mount)
        : routeKey(boundedMethod(method), '<unmatched>')
    const rejected = isRejection(status)
    const destination = rejected && mountFor(url, mount)
    if (destination) return routeKey('ALL', destination)
    if (!by) return addRow(boundedMethod(method), UNNAMED)
    const key = addRow('ALL', mount ?? labelOf(by), response, !rejected)
    if (mount && !rejected && key !== OVERFLOW_KEY) servingMounts.add(mount)
    return key
  }

  return {
    keyOf(name, activity, status, req) {
      if (typeof name === 'string' && !routeName) return name
      const response = toResponse(name)
      const { route, by } = response
      const pattern = patternFromApp(req, route)
      const key = pattern
        ? addRow(boundedMethod(activity.method), pattern)
        : (route ?? keyByMiddleware(response, activity, status))
      // A row's own handler, or the app's 404 handler, is not worth naming.
      const row = rows.get(key)
      const isExpected =
        !route && (status === 404 || !isRejection(status) || (row?.serves && row.handlers.includes(by!)))
      if (!isExpected) activity.answeredBy = by
      return key
    },

    peekKey(name, { method, url }, req) {
      const { route, by, mount } = toResponse(name)
      const pattern = patternFromApp(req, route)
      if (pattern) return routeKey(boundedMethod(method), pattern)
      if (route) return route
      const path = mountFor(url, mount) ?? mount ?? (by && labelOf(by))
      return path ? routeKey('ALL', path) : routeKey(boundedMethod(method), UNNAMED)
    },

    list: () => ({
      routes: [...rows.values()].map(({ route }) => route),
      warnings: truncated
        ? [`routeName() gave over ${MAX_ROWS} routes, so the list is truncated. Return patterns, not URLs.`]
        : [],
    }),
  }
}
