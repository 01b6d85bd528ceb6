import type { RouteInfo } from '@kickscope/kit/protocol'
import { closureVariables } from '../../reflection/closures'
import { memoByObject } from '../../util/lazy'
import { functionName, textOf } from '../../util/values'
import { definedBy } from '../../contracts/defined-by'
import { joinPaths, regExpLabel } from '../paths'

// Holds for @koa/router 12 to 15, koa-router 7 to 14, koa-mount 4 and koa-compose 4.

export interface Layer {
  path: string | RegExp
  /** Empty for `router.use`. */
  methods: string[]
  stack: object[]
  match(path: string): boolean
}

interface Router {
  stack: Layer[]
  host?: unknown
  exclusive?: boolean
}

export type Middleware = object & { router?: Router }

export interface RouterIndex {
  rows: RouteInfo[]
  /** The `koa-mount` prefixes under which each route is found; `''` for none. */
  prefixes: Map<Layer, string[]>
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
const nameOf = memoByObject((fn: object): string =>
  functionName('_originalFn' in fn ? fn._originalFn : ('param' in fn && closureVariables(fn, 'fn').fn) || fn),
)

/** What koa-mount and koa-compose hold in their closures. */
const contentsOf = memoByObject((fn: Middleware): { prefix: string; inner: Middleware[] } | undefined => {
  const text = textOf(fn)
  if (text.includes('mountPath')) {
    const { prefix, downstream } = closureVariables(fn, 'prefix', 'downstream')
    if (typeof prefix === 'string' && typeof downstream === 'function') return { prefix, inner: [downstream] }
  } else if (text.includes('next() called multiple times')) {
    const { middleware } = closureVariables(fn, 'middleware')
    if (Array.isArray(middleware)) return { prefix: '', inner: middleware as Middleware[] }
  }
  return undefined
})

export function indexRouters(appMiddleware: Middleware[]): RouterIndex {
  const rows: RouteInfo[] = []
  const prefixes = new Map<Layer, string[]>()
  const lengths = new Map<unknown[], number>()
  let inOrder = true

  function addRouter({ stack, host, exclusive }: Router, prefix: string, outer: string[]): void {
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
        controller: '',
        ...definedBy(handler),
        handler: functionName(handler),
        middleware: [...outer, ...[...ahead, ...layer.stack.slice(0, -1)].map(nameOf)],
      }
      rows.push(...listedMethods(layer).map((method) => ({ method, ...row })))
    }
  }

  /** Adds to `ahead` the middleware that goes on to run for what follows. */
  function walk(list: Middleware[], prefix: string, ahead: string[]): void {
    lengths.set(list, list.length)
    for (const fn of list) {
      const contents = fn.router?.stack ? undefined : contentsOf(fn)
      if (fn.router?.stack) addRouter(fn.router, prefix, ahead)
      else if (!contents) ahead.push(functionName(fn))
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
    inOrder,
    isStale: () => [...lengths].some(([list, length]) => list.length !== length),
  }
}
