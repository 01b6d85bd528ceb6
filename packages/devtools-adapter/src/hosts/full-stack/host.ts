// The full-stack frameworks share this host. Each supplies its routes and its hooks, as a `Framework`.
import type { IncomingMessage, ServerResponse } from 'node:http'
import type { Server } from 'node:net'
import type { Host, HostContext } from '../../contracts/host'
import type { NameRoute } from '../../core/http/route-naming'
import { CHAIN, definedBy, type Described, type Route } from '../../reflection/defined-by'
import { setHotCode, type HotCode } from '../../reflection/hot-code'
import { disposeAll, type Dispose } from '../../util/dispose'
import { boundedMethod, routeKey } from '../../util/route-key'
import { clock } from '../../util/timers'
import { pathnameOf } from '../../util/url'
import { interceptRequests } from '../node-http'
import { createMatcher } from './patterns'
import { createRequests, type Progress, type Requests, type StatusOf } from './requests'

/** A dev server's routes are listed again once the list is this old. */
const ROUTES_TTL_MS = 1000
const PREFETCH_HEADERS = ['next-router-prefetch', 'next-router-segment-prefetch', 'x-middleware-prefetch']

export interface Framework {
  name: string
  /** Only a dev server has this. */
  hotCode?: HotCode
  listRoutes(): Route[]
  prepareRoutes?(): Promise<void>
  bundles?: Host['bundles']
  /** Returns true for a module, a chunk, a public file or one of the dev server's own endpoints. */
  isAsset(path: string, req: IncomingMessage): boolean
  /** Returns the path of the page whose data a client-side navigation asks for, or else the path itself. */
  pagePathOf?(path: string): string
  /** It gets every request, before Kickscope's own are taken. */
  beforeServe?(req: IncomingMessage): void
  /** It gets each of the app's requests, once that has been opened. */
  onRequest?(req: IncomingMessage, res: ServerResponse): void
  detach: Dispose
}

export interface FrameworkDefinition {
  statusOf: StatusOf
  attach(requests: Requests, context: HostContext): Framework
}

export interface FoundFramework {
  server: Server
  definition: FrameworkDefinition
  /** The server's listener is an app of another framework, which hands requests on. */
  isCustom: boolean
}

export const toRoute = (
  method: string,
  path: string,
  handler: Described,
  chain: Described[] = [],
): Route => ({
  method,
  path,
  controller: '',
  handler: handler.name,
  ...definedBy(handler),
  middleware: chain.map(({ name }) => name),
  [CHAIN]: chain.map((fn) => ({ name: fn.name, fn })),
})

interface Listing {
  routes: Route[]
  keys: Set<string>
  match(path: string): string | undefined
  at: number
}

const isPrefetch = ({ headers }: IncomingMessage): boolean =>
  PREFETCH_HEADERS.some((name) => name in headers) ||
  String(headers['sec-purpose'] ?? headers.purpose).startsWith('prefetch')

export function attachFramework(
  { server, definition, isCustom }: FoundFramework,
  context: HostContext,
): Host {
  const { serve, tracer } = context
  const requests = createRequests(tracer, definition.statusOf)
  const framework = definition.attach(requests, context)
  const { hotCode } = framework
  const isAsset = context.disableOnError('Telling assets from pages')(framework.isAsset)
  const onRequest = framework.onRequest && tracer.safely(framework.onRequest)
  let listing: Listing | undefined
  // In front of a custom server's framework is the app's own code, whose time is no compiling.
  let isStarting = hotCode !== undefined && !isCustom

  function list(): Listing {
    const routes = framework.listRoutes()
    const keys = new Set(routes.map(({ method, path }) => routeKey(method, path)))
    return { routes, keys, match: createMatcher(routes.map(({ path }) => path)), at: clock() }
  }

  function current(): Listing {
    if (!listing?.routes.length || (hotCode && clock() - listing.at > ROUTES_TTL_MS)) listing = list()
    return listing
  }

  function keyOf(method: string, pattern: string): string {
    const candidates = [method, ...(method === 'HEAD' ? ['GET'] : []), 'ALL'].map((each) =>
      routeKey(each, pattern),
    )
    const findIn = ({ keys }: Listing): string | undefined => candidates.find((key) => keys.has(key))
    return (listing && findIn(listing)) ?? findIn(current()) ?? routeKey(boundedMethod(method), pattern)
  }

  const nameRoute: NameRoute<{ req: IncomingMessage; path: string }> = ({ req, path }) => {
    const { route, middleware } = requests.progressOf(req) ?? {}
    const pattern = route ?? current().match(framework.pagePathOf?.(path) ?? path)
    const key = pattern && keyOf(req.method ?? '', pattern)
    return middleware ? { by: middleware, route: key } : key
  }

  const nameAsset: NameRoute<string | undefined> = (method) => routeKey(boundedMethod(method), '<static>')

  function watchDevRequest({ method = '', url = '' }: IncomingMessage, res: ServerResponse): void {
    const start = clock()
    res.once('close', () =>
      tracer.addDevRequest({ method, url, status: res.statusCode, durationMs: clock() - start }),
    )
  }

  /** A dev server listens before it is ready. A request that it then hands to a proxy has not waited for that. */
  function waitForStart(res: ServerResponse): Progress {
    const end = tracer.startCompile()
    const progress: Progress = { onReached: () => finish(true) }
    function finish(isReady: boolean): void {
      if (!progress.onReached) return
      progress.onReached = undefined
      isStarting = false
      end?.(isReady)
    }
    res.prependOnceListener('finish', () => finish(false))
    return progress
  }

  function take(req: IncomingMessage, res: ServerResponse): boolean {
    framework.beforeServe?.(req)
    if (serve(req, res)) return true
    const path = pathnameOf(req.url ?? '')
    if (!isAsset(path, req)) {
      tracer.openRequest(req, res, nameRoute, { req, path })
      requests.begin(req, isStarting ? waitForStart(res) : {})
      if (isPrefetch(req)) tracer.notePrefetch(req)
      onRequest?.(req, res)
    } else if (hotCode) {
      tracer.skipRequest(res)
      watchDevRequest(req, res)
    } else tracer.openRequest(req, res, nameAsset, req.method)
    return false
  }

  // A dev server's hooks find their request through the async context, also while recording is paused.
  if (hotCode) tracer.followRequests()
  return {
    name: framework.name,
    async prepareRoutes() {
      await framework.prepareRoutes?.()
      if (framework.prepareRoutes && hotCode) listing = undefined
    },
    bundles: framework.bundles,
    routes: () => ({ routes: current().routes }),
    isServedBy: (candidate) => candidate === server,
    detach: disposeAll(
      interceptRequests(server, take),
      framework.detach,
      hotCode ? setHotCode(hotCode) : () => {},
    ),
  }
}
