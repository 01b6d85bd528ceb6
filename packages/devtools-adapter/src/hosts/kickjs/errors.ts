import type { Dispose } from '../../util/dispose'
import { hasMethods, isObject } from '../../util/values'
import { watchExpressErrors } from '../express/errors'
import { isApp } from '../express/shapes'
import { errorHook } from '../fastify'
import type { HostContext } from '../../contracts/host'

type H3OnError = (error: { cause?: unknown }, event: { node: { req: object } }) => unknown

/** On Fastify and h3 the hooks go with the engine's app, which each reload replaces. */
export function watchEngineErrors(
  app: unknown,
  noteError: HostContext['noteError'],
): { ensure(): void; stop: Dispose } {
  if (isApp(app)) return watchExpressErrors(app, noteError)
  if (hasMethods(app, 'addHook')) {
    ;(app as { addHook(name: string, hook: unknown): void }).addHook('onError', errorHook(noteError))
  } else if (isObject(app) && hasMethods(app.options, 'onError')) {
    const options = app.options as { onError: H3OnError }
    const { onError } = options
    options.onError = (error, event) => {
      // h3 wraps what was thrown.
      noteError(event.node.req, error.cause instanceof Error ? error.cause : error)
      return onError(error, event)
    }
  }
  return { ensure() {}, stop() {} }
}
