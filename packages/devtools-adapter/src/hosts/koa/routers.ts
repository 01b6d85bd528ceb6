import { closureVariables } from '../../reflection/closures'
import { memoByObject } from '../../util/lazy'
import { textOf } from '../../util/values'
import { chainOf, handledBy, noteMount, type Route, type Step } from '../../reflection/defined-by'
import { mayPassOn } from '../../reflection/passing-on'
import { createMiddlewareIndex, hasPattern } from '../middleware-index'
import { joinPaths, regExpLabel } from '../paths'
import { wrapperChainOf, unwrapFunction } from '../../reflection/wrappers'

// These shapes hold for @koa/router 12 to 15, koa-router 7 to 14, koa-mount 4 and koa-compose 4.

export interface Layer {
  path: string | RegExp
  /** The list is empty for `router.use`. */
  methods: string[]
  stack: object[]
  match(path: string): boolean
}

export interface Router {
  stack: Layer[]
  match(...args: unknown[]): { pathAndMethod: Layer[] }
  host?: unknown
  exclusive?: boolean
}

export type Middleware = object & { router?: Router }

export interface RouterIndex {
  rows: Route[]
  /** Maps each route to the `koa-mount` prefixes that it is under; `''` means none. */
  prefixes: Map<Layer, string[]>
  routers: Set<Router>
  /** Maps each middleware to the steps that run before it. */
  ahead: Map<object, Step[]>
  /**
   * This is false if a router has `host` or `exclusive`, which let a later route take a request that an
   * earlier one matches.
   */
  inOrder: boolean
  isStale(): boolean
}

/** The router gives this path to middleware that was added with none. */
const ANY_REST = /(\(\[\^\\?\/\]\*\)|\(\.\*\)|\{\/\*rest\})$/

/** `router.all` registers each method that Node knows. */
export const hasAllMethods = ({ methods }: Layer): boolean => methods.length > 10

/** The router adds HEAD to every GET route. */
export function listedMethods(layer: Layer): string[] {
  if (hasAllMethods(layer)) return ['ALL']
  return layer.methods.filter((method) => method !== 'HEAD' || !layer.methods.includes('GET'))
}

export const fullPath = (prefix: string, { path }: Layer): string =>
  joinPaths(prefix, typeof path === 'string' ? path : regExpLabel(path.source))

/** The router wraps the functions given to `param`. */
export const originalOf = memoByObject(
  (fn: object): object =>
    ('_originalFn' in fn ? fn._originalFn : ('param' in fn && closureVariables(fn, 'fn').fn) || fn) as object,
)

/** Reads what a koa-mount or koa-compose function holds in its closure. */
export const contentsOf = memoByObject(
  (outer: Middleware): { prefix: string; inner: Middleware[] } | undefined => {
    const fn = unwrapFunction(outer)
    const text = textOf(fn)
    if (text.includes('mountPath')) {
      const { prefix, downstream } = closureVariables(fn, 'prefix', 'downstream')
      if (typeof prefix === 'string' && typeof downstream === 'function')
        return { prefix, inner: [downstream] }
    } else if (text.includes('next() called multiple times')) {
      const { middleware } = closureVariables(fn, 'middleware')
      if (Array.isArray(middleware)) return { prefix: '', inner: middleware as Middleware[] }
    }
    return undefined
  },
)

/** Returns the router whose `routes()` this middleware is, even behind wrappers. */
const routerOf = (fn: Middleware): Router | undefined =>
  (fn.router ? [fn] : wrapperChainOf(fn).map((link): Middleware => link.fn)).find(
    ({ router }) => router?.stack,
  )?.router

export function indexRouters(appMiddleware: Middleware[]): RouterIndex {
  const rows: Route[] = []
  const prefixes = new Map<Layer, string[]>()
  const lengths = new Map<unknown[], number>()
  const routers = new Set<Router>()
  const aheadOf = new Map<object, Step[]>()
  /** These routes may hand their requests on, as in `router.all('/api/(.*)', guard)`. */
  const guards = createMiddlewareIndex<{ layer: Layer; router: Router; outerCount: number }>()
  let guardCount = 0
  let inOrder = true

  const guardsRequests = (layer: Layer, method: string): boolean =>
    (hasAllMethods(layer) || layer.methods.includes(method)) && mayPassOn(layer.stack.at(-1)!, 1)

  function chainFor(
    layer: Layer,
    method: string,
    router: Router,
    path: string,
    outer: Step[],
    uses: Layer[],
  ): Step[] {
    const chain = [...outer]
    const own = uses.filter((use) => use.match(String(layer.path)))
    for (const guard of guards.covering(path).reverse()) {
      if (!guardsRequests(guard.layer, method)) continue
      if (guard.router === router) own.push(guard.layer)
      else chain.splice(guard.outerCount, 0, ...guard.layer.stack.map(originalOf))
    }
    own.sort((a, b) => router.stack.indexOf(a) - router.stack.indexOf(b))
    return [...chain, ...[...own.flatMap(({ stack }) => stack), ...layer.stack.slice(0, -1)].map(originalOf)]
  }

  function addRouter(router: Router, prefix: string, outer: Step[]): void {
    const { stack, host, exclusive } = router
    routers.add(router)
    if (host || exclusive) inOrder = false
    lengths.set(stack, stack.length)
    const uses: Layer[] = []
    for (const layer of stack) {
      const handler = layer.stack.at(-1)
      const path = fullPath(prefix, layer)
      if (layer.methods.length === 0) {
        uses.push(layer)
        for (const fn of layer.stack) noteMount(fn, path.replace(ANY_REST, ''))
      }
      if (layer.methods.length === 0 || !handler) continue
      prefixes.set(layer, [...(prefixes.get(layer) ?? []), prefix])
      for (const method of listedMethods(layer))
        rows.push({
          method,
          path,
          ...handledBy(handler),
          ...chainOf(chainFor(layer, method, router, path, outer, uses)),
        })
      if (hasPattern(path) || hasAllMethods(layer)) {
        const covers = (later: string): boolean =>
          later === path || layer.match(later.slice(prefix.length) || '/')
        guards.addMatching(path, { layer, router, outerCount: outer.length }, guardCount++, covers)
      }
    }
  }

  /** Walks a list of middleware, and adds to `ahead` those that also run for the routes that follow. */
  function walk(list: Middleware[], prefix: string, ahead: Step[]): void {
    lengths.set(list, list.length)
    for (const fn of list) {
      const router = routerOf(fn)
      const contents = router ? undefined : contentsOf(fn)
      aheadOf.set(fn, [...ahead])
      if (router) addRouter(router, prefix, ahead)
      else if (!contents) {
        ahead.push(fn)
        noteMount(fn, prefix)
      } else
        walk(
          contents.inner,
          prefix + contents.prefix.replace(/\/$/, ''),
          contents.prefix ? [...ahead] : ahead,
        )
    }
  }

  walk(appMiddleware, '', [])
  return {
    rows,
    prefixes,
    routers,
    ahead: aheadOf,
    inOrder,
    isStale: () => [...lengths].some(([list, length]) => list.length !== length),
  }
}
