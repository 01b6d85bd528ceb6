// Hono stores `use` and `all` alike, so this host takes a function for all methods that has a `next`
// parameter as middleware. That includes `mount()` and `serveStatic`, which are listed once they have
// answered. A call of `app.request()` is not counted, but one that passes `c.env` on names an outer request
// that has no route.
import type { IncomingMessage, ServerResponse } from 'node:http'
import type { Host, HostContext } from '../../contracts/host'
import type { RouteList, NameRoute } from '../../core/http/route-naming'
import { closureVariables } from '../../reflection/closures'
import { requestListeners } from '../../reflection/listeners'
import { disposeAll } from '../../util/dispose'
import { patchMethod } from '../../util/patch'
import { watchFailure } from '../../util/watch-failure'
import { nameRoute, timeEach, watchEnd, type Dispatch } from './dispatch'
import { listRoutes } from './routes'
import type { Bindings, Handler, Hono, Match, MatchResult, Router } from './shapes'

/** Kickscope has taken over the Node response, so the server must never get a response to write. */
const neverAnswer: Handler = () => new Promise(() => {})

export function attach(app: Hono, { serve, tracer, disableOnError }: HostContext): Host {
  const { router } = app
  let bindings: Bindings | undefined
  let listed = { length: -1, routes: [] as RouteList['routes'] }

  const follow = disableOnError('Counting requests')((
    result: MatchResult,
    incoming: IncomingMessage,
    outgoing: ServerResponse,
  ): MatchResult => {
    const [matches, ...stash] = result
    const dispatch: Dispatch = { matches }
    const onEnd: NameRoute<undefined> = (_none, status) => {
      const error = dispatch.context?.error
      if (error) tracer.noteError(incoming, error)
      return nameRoute(dispatch, status)
    }
    tracer.openRequest(incoming, outgoing, onEnd, undefined)
    if (matches.length === 0) return result
    const watched = tracer.isRecording() ? timeEach(watchEnd(dispatch), incoming, tracer) : watchEnd(dispatch)
    const [[[first, route], ...params], ...others] = watched as [Match, ...Match[]]
    // Hono puts an error on the context, unless the handler was the only match.
    const capture: Handler = (context, next) => {
      dispatch.context = context
      return watchFailure(
        () => first(context, next),
        (error) => tracer.noteError(incoming, error),
      )
    }
    return [[[[capture, route], ...params], ...others], ...stash]
  })

  // `serve()` holds on to the `fetch` that it was given, so patching that would do nothing. The hooks are
  // instead on two calls that each dispatch makes in a row: `getPath`, which gets the Node request, and
  // `router.match`.
  function match(method: string, path: string): MatchResult {
    const { incoming, outgoing } = bindings ?? {}
    bindings = undefined
    if (!incoming || !outgoing) return router.match(method, path)
    if (serve(incoming, outgoing)) return [[[[neverAnswer, { method, path, handler: neverAnswer }], {}]]]

    const result = router.match(method, path)
    return follow(result, incoming, outgoing) ?? result
  }

  const facade: Router = {
    get name() {
      return router.name
    },
    add: (...args) => router.add(...args),
    match,
  }
  app.router = facade

  return {
    name: 'hono',
    routes() {
      if (listed.length !== app.routes.length)
        listed = { length: app.routes.length, routes: listRoutes(app.routes) }
      return { routes: listed.routes }
    },
    matchesInOrder: () => true,
    nextAt: 1,
    isServedBy: (server) =>
      requestListeners(server).some(
        (listener) => closureVariables(listener, 'fetchCallback').fetchCallback === app.fetch,
      ),
    detach: disposeAll(
      patchMethod(app, 'getPath', (getPath) => (request, options) => {
        const path = getPath.call(app, request, options)
        bindings = options?.env
        return path
      }),
      () => app.router === facade && (app.router = router),
    ),
  }
}
