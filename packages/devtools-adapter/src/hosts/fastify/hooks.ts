import type { Tracer } from '../../core/tracer'
import { runStep } from '../steps'
import { patchMethod } from '../../util/patch'
import { OWN_HOOK, PHASES, type Context, type Request } from './shapes'

type Handler = (request: Request, reply: unknown) => unknown

const AT = Symbol('kickscope.hook')

/** A hook that runs when the one before it has passed the request on. `done` is last in every phase. */
const marker =
  (next: object | undefined, tracer: Tracer) =>
  (request: Request, _reply: unknown, third: unknown, fourth: unknown): void => {
    const done = (fourth ?? third) as () => void
    request[AT] = next
    if (tracer.isRecording()) runStep(tracer, request.raw, 'middleware', next, done)
    else done()
  }

const ownMarker = (next: object | undefined, tracer: Tracer): object =>
  Object.assign(marker(next, tracer), { [OWN_HOOK]: true })

/** Until recording stops. Fastify reads a route's handler anew for each request. */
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

/** Tells which of the app's hooks a request did not get past, by markers between them. The hooks stay as they are. */
export function createHookWatch(tracer: Tracer): {
  /** Call from the first `onRequest` hook. False for a route with no hooks of the app's, which gets no markers. */
  follow(context: Context): boolean
  stoppedAt(request: Request): object | undefined
} {
  const marked = new WeakSet<object>()

  function mark(context: Context): void {
    for (const phase of PHASES) {
      const hooks = context[phase] ?? []
      // Fastify is going through `onRequest` at this moment, and has come to its second place.
      const own = hooks.splice(phase === 'onRequest' ? 1 : 0)
      if (own.length > 0)
        hooks.push(...own.flatMap((hook) => [ownMarker(hook, tracer), hook]), ownMarker(undefined, tracer))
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
    stoppedAt: (request) => request[AT] as object | undefined,
  }
}
