import { closureVariables } from '../../reflection/closures'
import { memoByObject } from '../../util/lazy'
import { textOf } from '../../util/values'
import { chainOf, handledBy, type Route, type Step } from '../../contracts/defined-by'
import { joinPaths, regExpLabel } from '../paths'
import { linksOf, principalOf } from '../../reflection/wrappers'

// Holds for @koa/router 12 to 15, koa-router 7 to 14, koa-mount 4 and koa-compose 4.

export interface Layer {
  path: string | RegExp
  /** Empty for `router.use`. */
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
  /** The `koa-mount` prefixes under which each route is found; `''` for none. */
  prefixes: Map<Layer, string[]>
  routers: Set<Router>
  /** What runs ahead of each middleware. */
  ahead: Map<object, Step[]>
  /** Hosts and `exclusive` let a later route take what an earlier one fits. */
  inOrder: boolean
  isStale(): boolean
}

/** `router.all` registers each method that Node knows. */
export const takesAll = ({ methods }: Layer): boolean => methods.length > 10

/** The router adds HEAD to every GET route. */
export function listedMethods(layer: Layer): string[] {
  if (takesAll(layer)) return ['ALL']
  return layer.methods.filter((method) => method !== 'HEAD' || !layer.methods.includes('GET'))
}

export const fullPath = (prefix: string, { path }: Layer): string =>
  joinPaths(prefix, typeof path === 'string' ? path : regExpLabel(path.source))

/** The router wraps the functions given to `param`. */
export const originalOf = memoByObject(
  (fn: object): object =>
    ('_originalFn' in fn ? fn._originalFn : ('param' in fn && closureVariables(fn, 'fn').fn) || fn) as object,
)

/** What koa-mount and koa-compose hold in their closures. */
export const contentsOf = memoByObject(
  (outer: Middleware): { prefix: string; inner: Middleware[] } | undefined => {
    const fn = principalOf(outer)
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

/** The router whose `routes()` a middleware is, also behind wrappers. */
const routerOf = (fn: Middleware): Router | undefined =>
  (fn.router ? [fn] : linksOf(fn).map((link): Middleware => link.fn)).find(({ router }) => router?.stack)
    ?.router

export function indexRouters(appMiddleware: Middleware[]): RouterIndex {
  const rows: Route[] = []
  const prefixes = new Map<Layer, string[]>()
  const lengths = new Map<unknown[], number>()
  const routers = new Set<Router>()
  const aheadOf = new Map<object, Step[]>()
  let inOrder = true

  function addRouter(router: Router, prefix: string, outer: Step[]): void {
    const { stack, host, exclusive } = router
    routers.add(router)
    if (host || exclusive) inOrder = false
    lengths.set(stack, stack.length)
    const uses: Layer[] = []
    for (const layer of stack) {
      const handler = layer.stack.at(-1)
      if (layer.methods.length === 0) uses.push(layer)
      if (layer.methods.length === 0 || !handler) continue
      prefixes.set(layer, [...(prefixes.get(layer) ?? []), prefix])
      const ahead = uses.filter((use) => use.match(String(layer.path))).flatMap((use) => use.stack)
      const row = {
        path: fullPath(prefix, layer),
        ...handledBy(handler),
        ...chainOf([...outer, ...[...ahead, ...layer.stack.slice(0, -1)].map(originalOf)]),
      }
      rows.push(...listedMethods(layer).map((method) => ({ method, ...row })))
    }
  }

  /** Adds to `ahead` the middleware that goes on to run for what follows. */
  function walk(list: Middleware[], prefix: string, ahead: Step[]): void {
    lengths.set(list, list.length)
    for (const fn of list) {
      const router = routerOf(fn)
      const contents = router ? undefined : contentsOf(fn)
      aheadOf.set(fn, [...ahead])
      if (router) addRouter(router, prefix, ahead)
      else if (!contents) ahead.push(fn)
      else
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
