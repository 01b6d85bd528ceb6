import type { IncomingMessage } from 'node:http'
import { chainOf, handledBy, type Route } from '../../contracts/defined-by'
import { isRejection, type MiddlewareResponse, type RouteList } from '../../contracts/host'
import type { Log } from '../../contracts/log'
import { boundedMethod, OVERFLOW_KEY, routeKey } from '../../contracts/route-key'
import type { Settings } from '../../contracts/settings'
import type { Timing } from '../../contracts/timing'
import { isGenericName, nameOf } from '../../reflection/wrappers'
import { memoByObject } from '../../util/lazy'
import { truncate } from '../../util/text'
import { pathnameOf } from '../../util/url'

/** A `routeName` that returns raw URLs would otherwise make a key of each. */
const MAX_ROWS = 1000
const MAX_NAME_LENGTH = 300
const MAX_HANDLERS = 5
const CATCH_ALL = /^\S+ \{?\/?\{?(\*\w*|\(\.\*\))\}?$/

/** Names the requests that no route took, and lists each name from its first request on. */
export interface Unrouted {
  /** Also notes on the entry who answered. */
  keyOf(named: string | MiddlewareResponse | undefined, entry: Timing, req: IncomingMessage): string
  list(): RouteList
}

interface Row {
  route: Route
  handlers: object[]
  /** It has answered with more than a refusal. */
  serves: boolean
}

/** Finding a function's file can pause the app, so that is left to its row. */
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

export function createUnrouted({ routeName }: Pick<Settings, 'routeName'>, log: Log): Unrouted {
  const rows = new Map<string, Row>()
  const servingMounts = new Set<string>()
  let truncated = false

  function add(method: string, path: string, { by, ahead }: MiddlewareResponse = {}, serves = true): string {
    const key = routeKey(method, path)
    const known = rows.get(key)
    if (!known && rows.size >= MAX_ROWS) return ((truncated = true), OVERFLOW_KEY)
    // A guard on the same path may have been the first to answer.
    const kept = known && (known.serves || !serves) ? known.handlers : undefined
    if (kept && (!by || kept.includes(by) || kept.length >= MAX_HANDLERS || known?.serves !== serves))
      return key
    const handlers = [...(kept ?? []), ...(by ? [by] : [])]
    const chain = kept?.length ? known?.route : chainOf(ahead?.() ?? [])
    rows.set(key, {
      route: { middleware: [], ...chain, method, path, ...handledBy(...handlers) },
      handlers,
      serves,
    })
    return key
  }

  function askApp(req: IncomingMessage, method: string): string | undefined {
    try {
      const name: unknown = routeName?.(req)
      if (typeof name === 'string' && name) return add(boundedMethod(method), truncate(name, MAX_NAME_LENGTH))
    } catch (error) {
      log.failure('routeName() failed', error)
    }
    return undefined
  }

  /** The most specific mount that has served requests, and would have had this one. */
  function mountFor(url: string, atLeast = ''): string | undefined {
    const path = pathnameOf(url)
    const fitting = [...servingMounts].filter(
      (mount) => mount.length >= atLeast.length && covers(mount, path),
    )
    return fitting.sort((a, b) => b.length - a.length)[0]
  }

  function nameAnswer(answer: MiddlewareResponse, { method, url, status }: Timing): string {
    const { by, mount } = answer
    if (status === 404)
      return mount && servingMounts.has(mount)
        ? routeKey('ALL', mount)
        : routeKey(boundedMethod(method), '<unmatched>')
    const refused = isRejection(status)
    const wanted = refused && mountFor(url, mount)
    if (wanted) return routeKey('ALL', wanted)
    if (!by) return add(boundedMethod(method), '<unnamed>')
    const key = add('ALL', mount ?? labelOf(by), answer, !refused)
    if (mount && !refused && key !== OVERFLOW_KEY) servingMounts.add(mount)
    return key
  }

  return {
    keyOf(named, entry, req) {
      if (typeof named === 'string' && !routeName) return named
      const route = typeof named === 'object' ? named.route : named
      const asked = routeName && (!route || CATCH_ALL.test(route)) ? askApp(req, entry.method) : undefined
      const answer = typeof named === 'object' ? named : {}
      const key = asked ?? route ?? nameAnswer(answer, entry)
      // A row's own handler, or the app's 404 handler, is no news.
      const row = rows.get(key)
      const isExpected =
        !route &&
        (entry.status === 404 ||
          !isRejection(entry.status) ||
          (row?.serves && row.handlers.includes(answer.by!)))
      if (!isExpected) entry.answeredBy = answer.by
      return key
    },
    list: () => ({
      routes: [...rows.values()].map(({ route }) => route),
      warnings: truncated
        ? [`routeName() gave over ${MAX_ROWS} routes, so the list is truncated. Return patterns, not URLs.`]
        : [],
    }),
  }
}
