import { chainOf, handledBy, type Route } from '../../reflection/defined-by'
import { disposeAll, type Dispose } from '../../util/dispose'
import { replaceMethod } from '../../util/patch'
import type { Requests } from '../full-stack/requests'
import { onCall, wrapFunction } from '../full-stack/wrap'
import type { AppV2, EventV2, Handler, Watched } from './shapes'

type Args = [EventV2, next: unknown]

export function watchVersion2(app: AppV2, requests: Requests): Watched {
  const undo: Dispose[] = []
  const originals = new WeakMap<Handler, Handler>()

  function wrap<Holder extends object>(
    holder: Holder,
    key: keyof Holder,
    around: (fn: Handler, call: (args: Args) => unknown, args: Args) => unknown,
  ): Handler {
    const fn = holder[key] as Handler
    if (originals.has(fn)) return originals.get(fn)!
    const wrapper = wrapFunction<Args, Handler>(fn, (call, args) => around(fn, call, args))
    originals.set(wrapper, fn)
    undo.push(replaceMethod(holder, key, wrapper as never))
    return fn
  }

  /** Middleware passes a request on by calling `next`, or by returning nothing. */
  const asMiddleware: Parameters<typeof wrap>[2] = (fn, call, [event, next]) =>
    requests.runMiddleware(
      fn,
      async (passOn) => {
        const result = await call([event, onCall(next, passOn)])
        if (result === undefined) passOn()
        return result
      },
      event.runtime?.node?.req,
    )

  const wrapAll = (list: Handler[] = []): Handler[] =>
    list.map((_fn, index) => wrap(list, index, asMiddleware))

  function listRoutes(): Route[] {
    const shared = wrapAll(app['~middleware'])
    return app['~routes'].map((route) => {
      const path = route.route ?? '/'
      const handler = wrap(route, 'handler', (fn, call, args) => {
        const req = args[0].runtime?.node?.req
        requests.setRoute(path, req)
        return requests.runHandler(fn, () => call(args), req)
      })
      return {
        method: route.method || 'ALL',
        path,
        ...handledBy(handler),
        ...chainOf([...shared, ...wrapAll(route.middleware)]),
      }
    })
  }

  listRoutes()
  // The app composes its middleware again at the next request.
  app['~dispatch'] = app['~composed'] = undefined
  return { listRoutes, stop: () => disposeAll(...undo.splice(0))() }
}
