import type { Tracer } from '../../core/tracer'
import { runStep } from '../steps'
import { patchMethod } from '../../util/patch'
import { OWN_HOOK, PHASES, type Context, type Request } from './shapes'

type Handler = (request: Request, reply: unknown) => unknown

const CURRENT_HOOK = Symbol('kickscope.hook')

/**
 * Creates a hook that runs when the previous one has passed the request on. `done` is the last argument in
 * every phase.
 */
const marker =
  (next: object | undefined, tracer: Tracer) =>
  (request: Request, _reply: unknown, third: unknown, fourth: unknown): void => {
    const done = (fourth ?? third) as () => void
    request[CURRENT_HOOK] = next
    if (tracer.isRecording()) runStep(tracer, request.raw, 'middleware', next, done)
    else done()
  }

const ownMarker = (next: object | undefined, tracer: Tracer): object =>
  Object.assign(marker(next, tracer), { [OWN_HOOK]: true })

/** Times a route's handler until recording stops. Fastify reads the handler again for each request. */
export function timeHandler(context: Context, tracer: Tracer): void {
  tracer.whileRecording(context, () =>
    patchMethod(
      context as { handler: Handler },
      'handler',
      (handler) =>
        function (this: unknown, request, reply) {
          return runStep(tracer, request.raw, 'handler', handler, () => handler.call(this, request, reply))
        },
    ),
  )
}

/**
 * Finds the hook that stopped a request, by putting markers between the app's hooks, which stay unchanged.
 */
export function createHookWatch(tracer: Tracer): {
  /**
   * Call this from the first `onRequest` hook. Returns false, and adds no markers, if the app has no hooks on
   * the route.
   */
  follow(context: Context): boolean
  stoppedAt(request: Request): object | undefined
} {
  const marked = new WeakSet<object>()

  function mark(context: Context): void {
    for (const phase of PHASES) {
      const hooks = context[phase] ?? []
      // Fastify is iterating over `onRequest` right now, and its second item is next.
      const appHooks = hooks.splice(phase === 'onRequest' ? 1 : 0)
      if (appHooks.length > 0)
        hooks.push(
          ...appHooks.flatMap((hook) => [ownMarker(hook, tracer), hook]),
          ownMarker(undefined, tracer),
        )
    }
  }

  return {
    follow(context) {
      const { onRequest, preParsing, preValidation, preHandler } = context
      if (!onRequest || (onRequest.length === 1 && !preParsing && !preValidation && !preHandler)) return false
      if (!marked.has(onRequest)) {
        marked.add(onRequest)
        mark(context)
      }
      return true
    },
    stoppedAt: (request) => request[CURRENT_HOOK] as object | undefined,
  }
}
