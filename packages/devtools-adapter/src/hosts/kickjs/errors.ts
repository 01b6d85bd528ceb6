import { hasMethods, isObject } from '../../util/values'
import * as expressHost from '../express'
import type { Dispatch } from '../express/dispatch'
import { isApp } from '../express/shapes'
import { errorHook } from '../fastify'
import type { HostContext } from '../../contracts/host'

type H3OnError = (error: { cause?: unknown }, event: { node: { req: object } }) => unknown

/** On Fastify and h3 the hooks are never undone, since each reload replaces the engine's app. */
export function watchEngineErrors(app: unknown, context: HostContext): Dispatch {
  if (isApp(app)) return expressHost.watchDispatch(app, context)
  const guarded = context.disableOnError('Showing errors')
  if (hasMethods(app, 'addHook')) {
    const fastify = app as { addHook(name: string, hook: unknown): void }
    guarded(() => fastify.addHook('onError', errorHook(context.tracer)))()
  } else if (isObject(app) && hasMethods(app.options, 'onError')) {
    const options = app.options as { onError: H3OnError }
    const { onError } = options
    // h3 wraps what was thrown.
    const report = guarded<void, Parameters<H3OnError>, void>((error, event) =>
      context.tracer.noteError(event.node.req, error.cause instanceof Error ? error.cause : error),
    )
    options.onError = (error, event) => {
      report(error, event)
      return onError(error, event)
    }
  }
  return { ensure() {}, stop() {}, lastVisit: () => undefined }
}
