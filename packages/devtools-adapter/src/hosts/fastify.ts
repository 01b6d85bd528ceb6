import type { IncomingMessage, ServerResponse } from 'node:http'
import type { Server } from 'node:net'
import type { RouteInfo } from '@kickscope/kit/protocol'
import { routeKey } from '../collectors/track-request'
import { bySymbol, functionName, hasMethods } from '../util/values'
import { definedBy } from '../locations/defined-by'
import type { Host, HostContext, HostDefinition } from './host'

// Holds for Fastify 5.

const PHASES = ['onRequest', 'preParsing', 'preValidation', 'preHandler'] as const

type Hooks = Record<(typeof PHASES)[number] | 'onRoute' | 'onError', object[]>

interface RouteOptions extends Partial<Record<(typeof PHASES)[number], object | object[]>> {
  method: string | string[]
  url: string
  handler: object
}

interface Request {
  raw: IncomingMessage
  routeOptions: { url?: string }
}

export interface Fastify {
  server: Server
  supportedMethods: string[]
  printRoutes(): string
}

interface Declared {
  methods: string[]
  url: string
  handler: object
  options: RouteOptions
  /** The plugin's own instance, which has the hooks of its encapsulation. */
  scope: object
}

const CALL_EARLIER = 'Call attach() right after creating the Fastify instance'

const hooksOf = (scope: object): Hooks | undefined => bySymbol(scope, 'fastify.hooks') as Hooks | undefined
const withDescendants = (scope: object): object[] => [
  scope,
  ...((bySymbol(scope, 'fastify.children') as object[] | undefined) ?? []).flatMap(withDescendants),
]

export const errorHook =
  (noteError: HostContext['noteError']) =>
  (request: Request, _reply: unknown, error: unknown, done: () => void): void => {
    noteError(request.raw, error)
    done()
  }

/** `listedElsewhere`: a framework on top lists the routes, so it does not matter if some came before us. */
export function attachFastify(
  app: Fastify,
  { serve, track, noteError, log }: HostContext,
  listedElsewhere = false,
): Host {
  if (!hooksOf(app)?.onRequest)
    throw new Error('Kickscope: unsupported version of Fastify; it works with version 5.')
  if ((bySymbol(app, 'fastify.state') as { started?: boolean } | undefined)?.started) {
    throw new Error(
      `Kickscope: this Fastify app has already started. ${CALL_EARLIER}, before routes and listen().`,
    )
  }
  const late = !listedElsewhere && app.printRoutes() !== '(empty tree)'
  const warnings = late ? [`Routes defined before attach() are counted but not listed. ${CALL_EARLIER}.`] : []
  warnings.forEach(log.warn)

  const declared: Declared[] = []
  /** By URL, then by method. */
  const keys = new Map<string, Map<string, string>>()
  let attached = true

  function onRoute(this: object, options: RouteOptions): void {
    const { method, url, handler } = options
    const given = [method].flat()
    const previous = declared.at(-1)
    const byMethod = keys.get(url) ?? new Map<string, string>()
    keys.set(url, byMethod)
    // Fastify follows each GET route with a HEAD route of its own.
    if (method === 'HEAD' && previous?.handler === handler && previous.methods.includes('GET')) {
      byMethod.set(method, routeKey('GET', previous.url))
      return
    }
    const takesAll = app.supportedMethods.every((supported) => given.includes(supported))
    for (const each of given) byMethod.set(each, routeKey(takesAll ? 'ALL' : each, url))
    declared.push({ methods: takesAll ? ['ALL'] : given, url, handler, options, scope: this })
  }

  function nameRoute({ raw: { method = '' }, routeOptions: { url } }: Request): string | undefined {
    return url === undefined ? undefined : (keys.get(url)?.get(method) ?? routeKey(method, url))
  }

  function onRequest(
    request: Request,
    reply: { raw: ServerResponse; hijack(): void },
    done: () => void,
  ): void {
    if (attached) {
      if (serve(request.raw, reply.raw)) return void reply.hijack()
      track(request.raw, reply.raw, nameRoute, request)
    }
    done()
  }

  // `addHook` would put ours behind the app's guards. Plugins copy these lists when they load.
  for (const hooks of withDescendants(app).map(hooksOf)) {
    hooks?.onRequest.unshift(onRequest)
    hooks?.onRoute.push(onRoute)
    hooks?.onError.unshift(errorHook(noteError))
  }

  function rowsOf({ methods, url, handler, options, scope }: Declared): RouteInfo[] {
    const middleware = PHASES.flatMap((phase) => [hooksOf(scope)?.[phase] ?? [], options[phase] ?? []].flat())
      .filter((hook) => hook !== onRequest)
      .map(functionName)
    const row = {
      path: url,
      controller: '',
      ...definedBy(handler),
      handler: functionName(handler),
      middleware,
    }
    return methods.map((method) => ({ method, ...row }))
  }

  return {
    name: 'fastify',
    routes: () => ({ routes: declared.flatMap(rowsOf), warnings }),
    isServedBy: (server) => server === app.server,
    // Fastify has compiled the hook into its routes, so it stays as a pass-through.
    detach: () => (attached = false),
  }
}

export const fastifyHost: HostDefinition = {
  label: 'a Fastify instance',
  recognizes: (app) => hasMethods(app, 'addHook', 'printRoutes', 'register'),
  attach: attachFastify,
}
