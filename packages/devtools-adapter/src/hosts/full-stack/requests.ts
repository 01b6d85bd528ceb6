import type { IncomingMessage } from 'node:http'
import { types } from 'node:util'
import { STEP } from '../../core/kinds/step'
import type { Tracer } from '../../core/tracer'
import { hotCode } from '../../reflection/hot-code'
import { noteThrownValues, thrownValuesOf } from '../../reflection/thrown-values'
import { runStep } from '../steps'
import { observe } from './wrap'

/** This is what a framework has told of one request. */
export interface Progress {
  /** This is the pattern of its route. */
  route?: string
  /** This middleware has the request, and has not passed it on. */
  middleware?: object
  /** It is called once, when the request reaches the app's code. */
  onReached?(): void
}

/** Returns the status that a thrown value asks for, if it is the framework's way to answer with one. */
export type StatusOf = (thrown: unknown) => number | undefined

/** A framework's hooks report through this. Without `req`, a method is about the request whose work is running. */
export interface Requests {
  progressOf(req?: object): Progress | undefined
  /** The first route counts, since a page may call other routes without a new request. */
  setRoute(pattern: string | null | undefined, req?: object): void
  /** Reports a thrown value. A redirect or a 4xx is no failure. */
  fail(thrown: unknown, req?: object): void
  /** Runs middleware, which calls `passOn` when it hands the request to the rest of the app. */
  runMiddleware<T>(fn: object, work: (passOn: () => void) => T, req?: object): T
  /** Runs a page, an endpoint or a loader. Several may run at once, or inside each other. */
  runHandler<T>(fn: object, work: () => T, req?: object): T
  /** Runs an action, which is counted and timed as an operation. */
  runAction<T>(name: string, fn: object | undefined, work: () => T): T
}

/** A dev server rewrites an error's stack and message for its own error page, so they are copied as they are. */
function copyError(thrown: unknown): unknown {
  if (!hotCode() || !types.isNativeError(thrown)) return thrown
  const { name, message, stack } = thrown
  const fields = {
    ...Object.getOwnPropertyDescriptors(thrown),
    name: { value: name },
    message: { value: message },
    stack: { value: stack },
  }
  const copy: unknown = Object.create(Object.getPrototypeOf(thrown) as object, fields)
  noteThrownValues(copy, thrownValuesOf(thrown))
  return copy
}

export function createRequests(
  tracer: Tracer,
  statusOf: StatusOf,
): Requests & { begin(req: IncomingMessage, progress: Progress): void } {
  const all = new WeakMap<object, Progress>()
  const progressOf: Requests['progressOf'] = (req = tracer.currentRequest()) => req && all.get(req)
  const isFailure = tracer.safely((thrown: unknown) => (statusOf(thrown) ?? 500) >= 500)

  const fail: Requests['fail'] = tracer.safely(
    (thrown: unknown, req: object | undefined = tracer.currentRequest()) => {
      if (req && isFailure(thrown)) tracer.recordError(req, copyError(thrown))
    },
  )

  function reach(req: object | undefined): Progress | undefined {
    const progress = progressOf(req)
    progress?.onReached?.()
    return progress
  }

  return {
    begin: (req, progress) => all.set(req, progress),
    progressOf,
    fail,

    setRoute(pattern, req) {
      const progress = reach(req)
      if (progress && pattern) progress.route ??= pattern
    },

    runMiddleware(fn, work, req = tracer.currentRequest()) {
      const progress = reach(req)
      if (!req || !progress) return work(() => {})
      progress.middleware = fn
      function passOn(): void {
        if (progress?.middleware !== fn) return
        progress.middleware = undefined
        tracer.startStep(req!, 'middleware', undefined)
      }
      return runStep(tracer, req, 'middleware', fn, () =>
        observe(
          () => work(passOn),
          (thrown) => thrown && fail(thrown.error, req),
        ),
      )
    },

    runHandler(fn, work, req = tracer.currentRequest()) {
      // The async context may still be that of middleware which has passed the request on.
      const current = tracer.current()
      const parent = current?.fields.kind === 'middleware' && !current.isOpen ? current.parent : undefined
      const span = tracer.start(STEP, { kind: 'handler', fn }, { parent })
      return observe(
        () => tracer.run(span, work),
        (thrown) => {
          const error = thrown && isFailure(thrown.error) ? thrown.error : undefined
          tracer.end(span, { error })
          if (error !== undefined) fail(error, req)
        },
      )
    },

    runAction: (name, fn, work) =>
      tracer
        .openOperation({
          kind: 'action',
          name,
          fn,
          failureOf: (thrown) => (isFailure(thrown) ? thrown : undefined),
        })
        .step(work) as ReturnType<typeof work>,
  }
}
