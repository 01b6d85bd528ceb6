import type { IncomingMessage, ServerResponse } from 'node:http'
import { Server } from 'node:net'
import type { Dispose } from '../util/dispose'
import { patchMethod } from '../util/patch'
import { hasMethods } from '../util/values'
import type { Host, HostContext } from '../contracts/host'

/**
 * A request with an `Expect` header goes to one of the last two events instead, if the app listens for it.
 */
const REQUEST_EVENTS = new Set<unknown>(['request', 'checkContinue', 'checkExpectation'])

/** Matches an HTTP, HTTPS or HTTP/2 server. A plain TCP server has no `setTimeout`. */
export const isHttpServer = (value: unknown): value is Server =>
  value instanceof Server && hasMethods(value, 'setTimeout')

const noRoute = (): undefined => undefined

/**
 * Offers each request to `take` ahead of a server's listeners, which get it unless that returns true. Patching
 * `emit` leaves the listeners unchanged, and also covers those that are added later.
 */
export const interceptRequests = (server: Server, take: HostContext['serve']): Dispose =>
  patchMethod(
    server as { emit(event: unknown, ...args: unknown[]): boolean },
    'emit',
    (emit) =>
      (event, ...args) =>
        (REQUEST_EVENTS.has(event) && take(args[0] as IncomingMessage, args[1] as ServerResponse)) ||
        emit.call(server, event, ...args),
  )

export function attachServer(server: Server, { serve, tracer, settings }: HostContext): Host {
  const warnings = settings.routeName
    ? []
    : ['A bare server has no routes to list. Name them with the `routeName` option.']

  const detach = interceptRequests(server, (req, res) => {
    if (serve(req, res)) return true
    tracer.openRequest(req, res, noRoute, undefined)
    return false
  })

  return {
    name: 'node:http',
    isBare: true,
    routes: () => ({ routes: [], warnings }),
    isServedBy: (candidate) => candidate === server,
    detach,
  }
}
