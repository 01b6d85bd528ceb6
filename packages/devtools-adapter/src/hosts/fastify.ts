import type { IncomingMessage, ServerResponse } from 'node:http'
import type { Server } from 'node:net'
import type { RouteInfo } from '@kickscope/kit/protocol'
import { routeKey } from '../collectors/track-request'
import { lazy } from '../util/lazy'
import { bySymbol, functionName, hasMethods } from '../util/values'
import { definedBy } from '../locations/defined-by'
import type { Host, HostContext, HostDefinition } from './host'

// Holds for Fastify 5.

const PHASES = ['onRequest', 'preParsing', 'preValidation', 'preHandler'] as const

type Hooks = Record<(typeof PHASES)[number] | 'onRoute' | 'onError', object[]>

interface RouteOptions extends Partial<Record<(typeof PHASES)[number], object | object[]>> {
  method: string | string[]
  url: string
  prefix: string
  routePath: string
  handler: object
  /** Absent in early versions of Fastify 5. */
  isGeneratedHeadRoute?: boolean
}

interface Request {
  /** `rewriteUrl` sets `originalUrl`, and Node sets `upgrade`. */
  raw: IncomingMessage & { originalUrl?: string; upgrade?: boolean }
  routeOptions: { url?: string }
}

export interface Fastify {
  server: Server
  supportedMethods: string[]
  printRoutes(): string
}

interface Declared {
  methods: string[]
  /** As requests report it, whatever `onRoute` hooks have made of it. */
  givenUrl: string
  /** As it is served. Known once the `onRoute` hooks after ours have run. */
  url(): string
  handler: object
  options: RouteOptions
  /** The plugin's own instance, which has the hooks of its encapsulation. */
  scope: object
}

const CALL_EARLIER = 'Call attach() right after creating the Fastify instance'

const itself = <T>(value: T): T => value
const hooksOf = (scope: object): Hooks | undefined => bySymbol(scope, 'fastify.hooks') as Hooks | undefined
const withDescendants = (scope: object): object[] => [
  scope,
  ...((bySymbol(scope, 'fastify.children') as object[] | undefined) ?? []).flatMap(withDescendants),
]

/** A plugin's instance inherits from its parent's. Only the root's hooks see a request that no route takes. */
function rootOf(scope: Fastify): Fastify {
  const parent = Object.getPrototypeOf(scope) as Fastify | null
  return parent && hooksOf(parent) ? rootOf(parent) : scope
}

/** Fastify follows each GET route with a HEAD route of its own. */
function isAutomaticHead(options: RouteOptions, givenUrl: string, previous: Declared): boolean {
  if (options.method !== 'HEAD' || !previous.methods.includes('GET')) return false
  return (
    options.isGeneratedHeadRoute ??
    (previous.handler === options.handler && [previous.givenUrl, `${previous.givenUrl}/`].includes(givenUrl))
  )
}

/** Routes that constraints tell apart share a method and path, and so a row. */
function mergeRows(rows: RouteInfo[]): RouteInfo[] {
  const merged = new Map<string, RouteInfo>()
  for (const row of rows) {
    const known = merged.get(routeKey(row.method, row.path))
    if (!known) merged.set(routeKey(row.method, row.path), row)
    else if (!known.handler.split(', ').includes(row.handler)) known.handler += `, ${row.handler}`
  }
  return [...merged.values()]
}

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
  /** By given URL, then by method. */
  const keys = new Map<string, Map<string, () => string>>()
  let attached = true

  function onRoute(this: object, options: RouteOptions): void {
    const { method, url: seenUrl, prefix, routePath, handler } = options
    const givenUrl = prefix + routePath
    const given = [method].flat()
    const previous = declared.at(-1)
    const byMethod = keys.get(givenUrl) ?? new Map<string, () => string>()
    keys.set(givenUrl, byMethod)
    const addKey = (requested: string, listed: string, url: Declared['url']): void =>
      void byMethod.set(
        requested,
        lazy(() => routeKey(listed, url())),
      )
    if (previous && isAutomaticHead(options, givenUrl, previous)) return addKey('HEAD', 'GET', previous.url)

    // At the root of a prefix, Fastify reuses the options for a twin with a trailing slash.
    const url = (): string => (options.routePath === routePath ? options.url : seenUrl)
    const takesAll = app.supportedMethods.every((supported) => given.includes(supported))
    for (const each of given) addKey(each, takesAll ? 'ALL' : each, url)
    declared.push({ methods: takesAll ? ['ALL'] : given, givenUrl, url, handler, options, scope: this })
  }

  function nameRoute({ raw: { method = '' }, routeOptions: { url } }: Request): string | undefined {
    return url === undefined ? undefined : (keys.get(url)?.get(method)?.() ?? routeKey(method, url))
  }

  function serveAsSent({ raw }: Request, res: ServerResponse): boolean {
    const { url, originalUrl = url } = raw
    if (originalUrl === url) return false
    raw.url = originalUrl
    if (serve(raw, res)) return true
    raw.url = url
    return false
  }

  function onRequest(
    request: Request,
    reply: { raw: ServerResponse; hijack(): void },
    done: () => void,
  ): void {
    // @fastify/websocket routes upgrades with a response that never ends, which would read as cut off.
    if (attached && !request.raw.upgrade) {
      if (serve(request.raw, reply.raw) || serveAsSent(request, reply.raw)) return void reply.hijack()
      // `callNotFound()` takes the route off the request. NestJS calls it for what it holds to be no match.
      if (listedElsewhere) track(request.raw, reply.raw, nameRoute, request)
      else track(request.raw, reply.raw, itself, nameRoute(request))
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
      path: url(),
      controller: '',
      ...definedBy(handler),
      handler: functionName(handler),
      middleware,
    }
    return methods.map((method) => ({ method, ...row }))
  }

  return {
    name: 'fastify',
    routes: () => ({ routes: mergeRows(declared.flatMap(rowsOf)), warnings }),
    isServedBy: (server) => server === app.server,
    // Fastify has compiled the hook into its routes, so it stays as a pass-through.
    detach: () => (attached = false),
  }
}

export const fastifyHost: HostDefinition = {
  label: 'a Fastify instance',
  recognizes: (app) => hasMethods(app, 'addHook', 'printRoutes', 'register'),
  attach: (app: Fastify, context) => attachFastify(rootOf(app), context),
}
