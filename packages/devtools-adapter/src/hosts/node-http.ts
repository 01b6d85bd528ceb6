import type { IncomingMessage, ServerResponse } from 'node:http'
import { Server } from 'node:net'
import { patchMethod } from '../util/patch'
import { hasMethods } from '../util/values'
import type { Host, HostContext, HostDefinition } from '../contracts/host'

/**
 * A request with an `Expect` header goes to one of the last two events instead, if the app listens for it.
 */
const REQUEST_EVENTS = new Set<unknown>(['request', 'checkContinue', 'checkExpectation'])

/** Matches an HTTP, HTTPS or HTTP/2 server. A plain TCP server has no `setTimeout`. */
export const isHttpServer = (value: unknown): value is Server =>
  value instanceof Server && hasMethods(value, 'setTimeout')

const noRoute = (): undefined => undefined

function attach(server: Server, { serve, tracer, settings }: HostContext): Host {
  const warnings = settings.routeName
    ? []
    : ['A bare server has no routes to list. Name them with the `routeName` option.']

  // Patching `emit` leaves the listeners unchanged, and also covers those that are added later.
  const emitter = server as { emit(event: unknown, ...args: unknown[]): boolean }
  const detach = patchMethod(emitter, 'emit', (emit) => (event, ...args) => {
    if (REQUEST_EVENTS.has(event)) {
      const [req, res] = args as [IncomingMessage, ServerResponse]
      if (serve(req, res)) return true
      tracer.openRequest(req, res, noRoute, undefined)
    }
    return emit.call(server, event, ...args)
  })

  return {
    name: 'node:http',
    isBare: true,
    routes: () => ({ routes: [], warnings }),
    isServedBy: (candidate) => candidate === server,
    detach,
  }
}

export const nodeHttpHost: HostDefinition = { label: 'a node:http server', recognizes: isHttpServer, attach }
