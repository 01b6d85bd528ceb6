import { disposeAll, type Dispose } from '../../util/dispose'
import { patchMethod, replaceMethod } from '../../util/patch'
import type { HostContext } from '../../contracts/host'
import { routerOf, type App } from './shapes'

type Done = (error?: unknown) => void
type OnError = (error: unknown, req: object, ...rest: unknown[]) => unknown

/**
 * An error goes either to some layer's error handling or, past the last layer, to the router's
 * callback. Both are only watched. `ensure` is for request time, when the router exists.
 */
export function watchExpressErrors(
  app: App,
  { noteError, fuse }: HostContext,
): { ensure(): void; stop: Dispose } {
  let undo: Dispose | undefined

  function install(): void {
    const router = routerOf(app)
    if (!router?.stack[0]) return
    const layerPrototype = Object.getPrototypeOf(router.stack[0]) as Record<string, OnError>
    const dispatcher = router as unknown as { handle(req: object, res: unknown, done: Done): void }
    const { handle } = dispatcher
    undo = disposeAll(
      // Express 4 and 5 spell it differently.
      ...['handleError', 'handle_error']
        .filter((name) => name in layerPrototype)
        .map((name) =>
          patchMethod(
            layerPrototype,
            name,
            (original) =>
              function (this: unknown, error, req, ...rest) {
                noteError(req, error)
                return original.call(this, error, req, ...rest)
              },
          ),
        ),
      replaceMethod(dispatcher, 'handle', (req, res, done) =>
        handle.call(router, req, res, (error) => {
          if (error) noteError(req, error)
          done(error)
        }),
      ),
    )
  }

  const installOnce = fuse('Showing errors')(install)
  return { ensure: () => void (undo ?? installOnce()), stop: () => (undo = void undo?.()) }
}
