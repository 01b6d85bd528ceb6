import { closureVariables } from '../../reflection/closures'
import { chainOf, handledBy, type Route } from '../../reflection/defined-by'
import { disposeAll, type Dispose } from '../../util/dispose'
import { memoByObject } from '../../util/lazy'
import { replaceMethod } from '../../util/patch'
import { isObject, textOf } from '../../util/values'
import { toPattern } from '../full-stack/patterns'
import type { Requests } from '../full-stack/requests'
import { wrapFunction } from '../full-stack/wrap'
import type { AppV1, EventV1, Handler, Layer, RouterV1, Watched } from './shapes'

const MAX_DEPTH = 5

export interface Options {
  /** Nitro's dev bundle has every handler loaded, so asking a lazy one for the real one runs none of the app's code. */
  mayResolve: boolean
  /** Returns the page that a catch-all route renders for the current request. */
  pageFor?(pattern: string, event: EventV1): { pattern?: string; fn?: object } | undefined
}

/** A layer's handler is a router, another app, or middleware. The first two keep their parts in a closure. */
const partsOf = memoByObject((handler: Handler): { routes?: RouterV1; stack?: Layer[] } => {
  const text = textOf(handler)
  const name = text.includes('matchedRoute') ? 'routes' : text.includes('_layerPath') ? 'stack' : undefined
  const found = name && closureVariables(handler, name)[name]
  return name && isObject(found) ? { [name]: found } : {}
})

export function watchVersion1(app: AppV1, requests: Requests, { mayResolve, pageFor }: Options): Watched {
  const undo: Dispose[] = []
  /** This maps each wrapper to the app's own function, which for a lazy handler is known a moment later. */
  const originals = new WeakMap<Handler, { fn: Handler }>()

  function wrap<Key extends string>(
    holder: Record<Key, Handler>,
    key: Key,
    around: (fn: Handler, event: EventV1, work: () => unknown) => unknown,
  ): Handler {
    const known = originals.get(holder[key])
    if (known) return known.fn
    const original = { fn: holder[key] }
    const wrapper = wrapFunction<[EventV1], Handler>(original.fn, (call, args) =>
      around(original.fn, args[0], () => call(args)),
    )
    originals.set(wrapper, original)
    undo.push(replaceMethod(holder, key, wrapper as never))
    if (mayResolve && textOf(original.fn).includes('resolveHandler()'))
      original.fn.__resolve__?.().then(
        (real) => real && (original.fn = real.handler),
        () => {},
      )
    return original.fn
  }

  /** Middleware passes a request on by returning nothing. */
  const asMiddleware = (fn: Handler, event: EventV1, work: () => unknown): unknown =>
    requests.runMiddleware(
      fn,
      async (passOn) => {
        const result = await work()
        if (result === undefined && !event.handled) passOn()
        return result
      },
      event.node.req,
    )

  const asHandler = (pattern: string) => (fn: Handler, event: EventV1, work: () => unknown) => {
    const { req } = event.node
    const page = pageFor?.(pattern, event)
    requests.setRoute(page ? page.pattern : pattern, req)
    // `$fetch` calls a route with a made-up request, whose error then belongs to the real one.
    return requests.runHandler(page?.fn ?? fn, work, requests.progressOf(req) && req)
  }

  function walk(stack: Layer[], base: string, ahead: Layer[], depth: number): Route[] {
    const middleware = [...ahead]
    return stack.flatMap((layer) => {
      const mount = toPattern(base, layer.route)
      const { routes, stack: inner } = originals.has(layer.handler) ? {} : partsOf(layer.handler)
      if (inner) return depth < MAX_DEPTH ? walk(inner, mount, middleware, depth + 1) : []
      if (!routes) {
        middleware.push({ route: mount, handler: wrap(layer, 'handler', asMiddleware) })
        return []
      }
      return Object.values(routes).flatMap(({ path: own, handlers }) => {
        const path = toPattern(mount, own)
        const chain = chainOf(
          middleware.filter(({ route }) => path.startsWith(route)).map(({ handler }) => handler),
        )
        return Object.keys(handlers).map((method) => ({
          method: method.toUpperCase(),
          path,
          ...handledBy(wrap(handlers, method, asHandler(path))),
          ...chain,
        }))
      })
    })
  }

  const listRoutes = (): Route[] => walk(app.stack, '', [], 0)
  listRoutes()
  return { listRoutes, stop: () => disposeAll(...undo.splice(0))() }
}
