import type { Steps } from '../../contracts/tap'
import { patchMethod } from '../../util/patch'
import { OWN_HOOK, PHASES, type Context, type Request } from './shapes'

type Handler = (request: Request, reply: unknown) => unknown

const AT = Symbol('kickscope.hook')

/** A hook that runs when the one before it has passed the request on. `done` is last in every phase. */
const marker =
  (next: object | undefined, steps: Steps) =>
  (request: Request, _reply: unknown, third: unknown, fourth: unknown): void => {
    const done = (fourth ?? third) as () => void
    request[AT] = next
    if (steps.isOn()) steps.run(request.raw, 'middleware', next, done)
    else done()
  }

const ownMarker = (next: object | undefined, steps: Steps): object =>
  Object.assign(marker(next, steps), { [OWN_HOOK]: true })

/** Until recording stops. Fastify reads a route's handler anew for each request. */
export function timeHandler(context: Context, steps: Steps): void {
  steps.whileOn(context, () =>
    patchMethod(
      context as { handler: Handler },
      'handler',
      (handler) =>
        function (this: unknown, request, reply) {
          return steps.run(request.raw, 'handler', handler, () => handler.call(this, request, reply))
        },
    ),
  )
}

/** Tells which of the app's hooks a request did not get past, by markers between them. The hooks stay as they are. */
export function createHookWatch(steps: Steps): {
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
        hooks.push(...own.flatMap((hook) => [ownMarker(hook, steps), hook]), ownMarker(undefined, steps))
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
