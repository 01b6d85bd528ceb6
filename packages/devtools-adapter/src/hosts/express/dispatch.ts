import type { HostContext } from '../../contracts/host'
import { disposeAll, type Dispose } from '../../util/dispose'
import { patchMethod, replaceMethod } from '../../util/patch'
import { routerOf, type App } from './shapes'
import { visitOf, watchLayers, type Visit } from './visits'

type Done = (error?: unknown) => void
type OnError = (error: unknown, req: object, ...rest: unknown[]) => unknown

/** Watches how requests move through an app's layers, without changing their flow. */
export interface Dispatch {
  /** Installs the hooks once. Call it when a request arrives, since the router exists by then. */
  ensure(): void
  stop: Dispose
  /** Returns the last middleware that received a request, or `null` if all layers have passed it on. */
  lastVisit(req: object): Visit | null | undefined
}

export function watchDispatch(app: App, { tracer, disableOnError }: HostContext): Dispatch {
  const passedAll = new WeakSet<object>()
  let undo: Dispose | undefined

  const watchErrors = (prototype: Record<string, OnError>, name: string): Dispose =>
    patchMethod(
      prototype,
      name,
      (original) =>
        function (this: unknown, error, req, ...rest) {
          tracer.noteError(req, error)
          return original.call(this, error, req, ...rest)
        },
    )

  function install(): void {
    const router = routerOf(app)
    if (!router?.stack[0]) return
    const prototype = Object.getPrototypeOf(router.stack[0]) as Record<string, never>
    const dispatcher = router as unknown as { handle(req: object, res: unknown, done: Done): void }
    const { handle } = dispatcher
    // Express 4 and 5 spell these methods' names differently.
    const existing = (...names: string[]): string[] => names.filter((name) => name in prototype)
    undo = disposeAll(
      ...existing('handleRequest', 'handle_request').map((name) => watchLayers(prototype, name, tracer)),
      ...existing('handleError', 'handle_error').map((name) => watchErrors(prototype, name)),
      // After the last layer, a request or its error goes to the router's callback.
      replaceMethod(dispatcher, 'handle', (req, res, done) => {
        // The request may enter again, through a second mount of the app.
        passedAll.delete(req)
        return handle.call(router, req, res, (error) => {
          if (error) tracer.noteError(req, error)
          else passedAll.add(req)
          done(error)
        })
      }),
    )
  }

  const installOnce = disableOnError('Showing errors')(install)
  return {
    ensure() {
      if (!undo) installOnce()
    },
    stop() {
      undo?.()
      undo = undefined
    },
    lastVisit: (req) => (passedAll.has(req) ? null : visitOf(req)),
  }
}
