import { routeKey } from '../../util/route-key'
import {
  chainOf,
  handledBy,
  HANDLERS,
  mergedChainOf,
  noteMount,
  type Route,
} from '../../reflection/defined-by'
import { lazy } from '../../util/lazy'
import { functionName } from '../../util/values'
import {
  hooksOf,
  OWN_HOOK,
  PHASES,
  type Context,
  type ContextOf,
  type Fastify,
  type Request,
  type RouteOptions,
} from './shapes'

export interface FastifyRoutes {
  /** This hook collects the routes as they are defined. */
  onRoute(this: object, options: RouteOptions): void
  nameRoute(request: Request, context?: Context): string | undefined
  list(): Route[]
}

interface Declared {
  methods: string[]
  /** This is the URL that requests report, however `onRoute` hooks have changed it. */
  givenUrl: string
  /** Returns the URL that is served, which is known once the later `onRoute` hooks have run. */
  url(): string
  handler: object
  options: RouteOptions
  /** This is the plugin's own instance, which has the hooks of its encapsulation context. */
  scope: object
}

/** These are enough of the methods that `all` registers to tell it from a hand-written list. */
const FASTIFY_4_METHODS = ['DELETE', 'GET', 'HEAD', 'PATCH', 'POST', 'PUT', 'OPTIONS', 'TRACE']

/** Fastify follows each GET route with a HEAD route of its own. */
function isAutomaticHead(options: RouteOptions, givenUrl: string, previous: Declared): boolean {
  if (options.method !== 'HEAD' || !previous.methods.includes('GET')) return false
  // Another plugin's `onRoute` hook may have wrapped each route's handler separately.
  const isAlike =
    previous.handler === options.handler ||
    functionName([options.onSend].flat().at(-1)) === 'headRouteOnSendHandler'
  return (
    options.isGeneratedHeadRoute ??
    (isAlike && [previous.givenUrl, `${previous.givenUrl}/`].includes(givenUrl))
  )
}

/** Routes that differ only in their constraints share a method and path, and so a row. */
function mergeRows(rows: Route[]): Route[] {
  const merged = new Map<string, Route>()
  for (const row of rows) {
    const existing = merged.get(routeKey(row.method, row.path))
    if (!existing) merged.set(routeKey(row.method, row.path), row)
    else
      Object.assign(
        existing,
        handledBy(...existing[HANDLERS]!, ...row[HANDLERS]!),
        mergedChainOf(existing, row),
      )
  }
  return [...merged.values()]
}

/** A plugin copies its parent's hooks, so a hook was added by the outermost plugin that has it. */
function noteHookMounts(scope: object): void {
  const parent = Object.getPrototypeOf(scope) as object | null
  const inherited = parent ? hooksOf(parent) : undefined
  for (const phase of PHASES) {
    for (const hook of hooksOf(scope)?.[phase] ?? [])
      if (!inherited?.[phase].includes(hook)) noteMount(hook, (scope as { prefix: string }).prefix)
  }
  if (parent && inherited) noteHookMounts(parent)
}

export function createFastifyRoutes(app: Fastify, contextOf: ContextOf): FastifyRoutes {
  const declared: Declared[] = []
  /** The outer key is the given URL, and the inner key is the method. */
  const keys = new Map<string, Map<string, () => string>>()

  function onRoute(this: object, options: RouteOptions): void {
    const { method, url: seenUrl, prefix, routePath, handler } = options
    const givenUrl = prefix + routePath
    const given = [method].flat()
    const previous = declared.at(-1)
    const byMethod = keys.get(givenUrl) ?? new Map<string, () => string>()
    keys.set(givenUrl, byMethod)
    const addKey = (requested: string, listed: string, url: Declared['url']): void => {
      byMethod.set(
        requested,
        lazy(() => routeKey(listed, url())),
      )
    }
    if (previous && isAutomaticHead(options, givenUrl, previous)) return addKey('HEAD', 'GET', previous.url)

    // At the root of a prefix, Fastify reuses the options for a duplicate with a trailing slash.
    const url = (): string => (options.routePath === routePath ? options.url : seenUrl)
    const hasAllMethods = (app.supportedMethods ?? FASTIFY_4_METHODS).every((supported) =>
      given.includes(supported),
    )
    for (const each of given) addKey(each, hasAllMethods ? 'ALL' : each, url)
    declared.push({ methods: hasAllMethods ? ['ALL'] : given, givenUrl, url, handler, options, scope: this })
  }

  function nameRoute(request: Request, context = contextOf(request)): string | undefined {
    // `routeOptions` builds an object on each read, so the route's own context is tried first.
    const url = (context ? context.config : request.routeOptions)?.url
    const method = request.raw.method ?? ''
    if (url === undefined) return undefined
    // At the root of a prefix, Fastify 4 reports the duplicate route with its trailing slash.
    const key = keys.get(url)?.get(method) ?? keys.get(url.replace(/\/$/, ''))?.get(method)
    return key?.() ?? routeKey(method, url)
  }

  function rowsOf({ methods, url, handler, options, scope }: Declared): Route[] {
    const middleware = PHASES.flatMap((phase) =>
      [hooksOf(scope)?.[phase] ?? [], options[phase] ?? []].flat(),
    ).filter((hook) => !(OWN_HOOK in hook))
    const row = { path: url(), ...handledBy(handler), ...chainOf(middleware) }
    return methods.map((method) => ({ method, ...row }))
  }

  function list(): Route[] {
    new Set(declared.map(({ scope }) => scope)).forEach(noteHookMounts)
    return mergeRows(declared.flatMap(rowsOf))
  }

  return { onRoute, nameRoute, list }
}
