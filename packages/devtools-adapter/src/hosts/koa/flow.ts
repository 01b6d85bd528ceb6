import type { IncomingMessage, ServerResponse } from 'node:http'
import { runStep } from '../steps'
import { types } from 'node:util'
import type { Dispose } from '../../util/dispose'
import type { Tracer } from '../../core/tracer'
import { patchMethod } from '../../util/patch'
import { originalOf, type Layer, type Router } from './routers'

export const FLOW = Symbol('kickscope.flow')

/** Tracks how far a request has come. Koa's status is 404 until something answers. */
export interface Flow {
  /** This is the app-level middleware that is handling the request, or has answered it. */
  by: object | undefined
  /** This is the same, among the middleware of a router or a route. */
  inner: object | undefined
  /** This is the path of the last route that passed the request on. */
  passedRoute: unknown
  /** No middleware was left to pass the request to. */
  passedAll: boolean
}

// This shape holds for Koa 2 and 3.
export interface Context {
  req: IncomingMessage
  res: ServerResponse
  method: string
  path: string
  originalUrl: string
  /** These are the layers whose path matched, from every router that the request went through. */
  matched?: Layer[]
  /** This is the path of the last layer that ran. */
  _matchedRoute?: string | RegExp
  [FLOW]?: Flow
}

type Run = (ctx: Context, next: () => unknown) => unknown

export const createFlow = (): Flow => ({
  by: undefined,
  inner: undefined,
  passedRoute: undefined,
  passedAll: false,
})

const isUnanswered = ({ res }: Context): boolean => res.statusCode === 404

/** Koa apps catch errors in their own middleware, so every middleware is wrapped to see them first. */
export function watchMiddleware(fn: object, tracer: Tracer): Run {
  const step = 'router' in fn ? undefined : fn
  return (ctx, next) => {
    const flow = ctx[FLOW] ?? createFlow()
    const { passedRoute } = flow
    const wasUnanswered = isUnanswered(ctx)
    if (wasUnanswered) {
      flow.by = fn
      flow.passedAll = false
    }

    function passOn(): unknown {
      if (isUnanswered(ctx)) {
        flow.passedRoute = ctx._matchedRoute
        flow.passedAll = true
      }
      if (flow.by === fn) flow.by = undefined
      return next()
    }
    // A middleware may also answer after the later ones have run.
    const markAsResponder = (): void => {
      Object.assign(flow, { by: fn, passedRoute, passedAll: false })
    }
    function onEnd<T>(value: T): T {
      if (flow.passedAll && wasUnanswered && !isUnanswered(ctx)) markAsResponder()
      return value
    }
    function onError(error: unknown): never {
      if (flow.passedAll) markAsResponder()
      tracer.noteError(ctx.req, error)
      throw error
    }

    try {
      const result = tracer.isRecording()
        ? runStep(tracer, ctx.req, 'middleware', step, () => (fn as Run)(ctx, passOn))
        : (fn as Run)(ctx, passOn)
      return types.isPromise(result) ? result.then(onEnd, onError) : onEnd(result)
    } catch (error) {
      return onError(error)
    }
  }
}

const watchInner =
  (fn: object, tracer: Tracer): Run =>
  (ctx, next) => {
    const flow = ctx[FLOW] ?? createFlow()
    const passOn = (): unknown => {
      flow.inner = undefined
      return next()
    }
    flow.inner = fn
    return tracer.isRecording()
      ? runStep(tracer, ctx.req, 'middleware', fn, () => (fn as Run)(ctx, passOn))
      : (fn as Run)(ctx, passOn)
  }

const timeHandler =
  (fn: object, tracer: Tracer): Run =>
  (ctx, next) =>
    runStep(tracer, ctx.req, 'handler', fn, () => (fn as Run)(ctx, next))

/** The router's layers stay unchanged. It is given views of them, whose middleware is wrapped. */
export function watchRouter(router: Router, tracer: Tracer): Dispose {
  const views = new WeakMap<Layer, { length: number; timed: boolean; view: Layer }>()

  function viewOf(layer: Layer): Layer {
    const { stack, methods } = layer
    const timed = tracer.isRecording()
    if (!timed && methods.length > 0 && stack.length < 2) return layer
    const cached = views.get(layer)
    if (cached?.length === stack.length && cached.timed === timed) return cached.view
    const handler = methods.length > 0 ? stack.length - 1 : -1
    const watched = stack.map((fn, index) =>
      index !== handler ? watchInner(fn, tracer) : timed ? timeHandler(fn, tracer) : fn,
    )
    const view = Object.create(layer, { stack: { value: watched } }) as Layer
    views.set(layer, { length: stack.length, timed, view })
    return view
  }

  return patchMethod(router, 'match', (match) => (...args) => {
    const found = match.apply(router, args)
    if (Array.isArray(found.pathAndMethod)) found.pathAndMethod = found.pathAndMethod.map(viewOf)
    return found
  })
}

export const innerOf = ({ inner }: Flow): object | undefined => inner && originalOf(inner)
