import type { IncomingMessage, ServerResponse } from 'node:http'
import { Server } from 'node:net'
import type { RouteInfo } from '@kickscope/kit/protocol'
import { boundedMethod, OVERFLOW_KEY, routeKey } from '../contracts/route-key'
import { patchMethod } from '../util/patch'
import { hasMethods } from '../util/values'
import type { Host, HostContext, HostDefinition } from '../contracts/host'
import { cut } from '../util/text'

/** A `routeName` that returns raw URLs would otherwise make a key of each. */
const MAX_NAMED_ROUTES = 1000
const MAX_NAME_LENGTH = 300
/** A request with `Expect` goes to one of the last two instead, if the app listens for it. */
const REQUEST_EVENTS = new Set<unknown>(['request', 'checkContinue', 'checkExpectation'])

/** An HTTP, HTTPS or HTTP/2 server; a plain TCP server has no `setTimeout`. */
export const isHttpServer = (value: unknown): value is Server =>
  value instanceof Server && hasMethods(value, 'setTimeout')

function attach(server: Server, { serve, track, settings, log }: HostContext): Host {
  const seen = new Map<string, RouteInfo>()
  const warnings = settings.routeName
    ? []
    : ['A bare server has no routes to list. Name them with the `routeName` option.']

  function nameRoute(req: IncomingMessage): string | undefined {
    let name: unknown
    try {
      name = settings.routeName?.(req)
    } catch (error) {
      log.failure('routeName() failed', error)
    }
    if (typeof name !== 'string' || name === '') return undefined
    const [method, path] = [boundedMethod(req.method), cut(name, MAX_NAME_LENGTH)]
    const key = routeKey(method, path)
    if (seen.has(key)) return key
    if (seen.size >= MAX_NAMED_ROUTES) {
      warnings[0] = `routeName() gave over ${MAX_NAMED_ROUTES} routes, so the list is truncated. Return patterns, not URLs.`
      return OVERFLOW_KEY
    }
    seen.set(key, { method, path, controller: '', handler: '', middleware: [] })
    return key
  }

  // Patching `emit` leaves the listeners alone, and holds for those added later.
  const emitter = server as { emit(event: unknown, ...args: unknown[]): boolean }
  const detach = patchMethod(emitter, 'emit', (emit) => (event, ...args) => {
    if (REQUEST_EVENTS.has(event)) {
      const [req, res] = args as [IncomingMessage, ServerResponse]
      if (serve(req, res)) return true
      track(req, res, nameRoute, req)
    }
    return emit.call(server, event, ...args)
  })

  return {
    name: 'node:http',
    routes: () => ({ routes: [...seen.values()], warnings }),
    isServedBy: (candidate) => candidate === server,
    detach,
  }
}

export const nodeHttpHost: HostDefinition = { label: 'a node:http server', recognizes: isHttpServer, attach }
