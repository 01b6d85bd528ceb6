import type { IncomingMessage, ServerResponse } from 'node:http'
import { runStep } from '../steps'
import { types } from 'node:util'
import type { Dispose } from '../../util/dispose'
import type { HostContext } from '../../contracts/host'
import type { Tracer } from '../../core/tracer'
import { patchMethod } from '../../util/patch'
import { originalOf, type Layer, type Router } from './routers'

export const FLOW = Symbol('kickscope.flow')

/** How far a request has come. Koa's status is 404 until something answers. */
export interface Flow {
  /** The app's middleware that has the request, or has answered it. */
  by: object | undefined
  /** The same, among the middleware of a router or route. */
  inner: object | undefined
  /** The path of the last route that passed it on. */
  passedRoute: unknown
  /** No middleware was left to pass it to. */
  passedAll: boolean
}

// Holds for Koa 2 and 3.
export interface Context {
  req: IncomingMessage
  res: ServerResponse
  method: string
  path: string
  originalUrl: string
  /** Layers whose path matched, from every router that the request came through. */
  matched?: Layer[]
  /** The path of the last layer that ran. */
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

const isOpen = ({ res }: Context): boolean => res.statusCode === 404

/** Koa apps catch errors in a middleware of their own, so each of the app's is watched. */
export function watchMiddleware(fn: object, tracer: Tracer): Run {
  const step = 'router' in fn ? undefined : fn
  return (ctx, next) => {
    const flow = ctx[FLOW] ?? createFlow()
    const { passedRoute } = flow
    const wasOpen = isOpen(ctx)
    if (wasOpen) {
      flow.by = fn
      flow.passedAll = false
    }

    function passOn(): unknown {
      if (isOpen(ctx)) {
        flow.passedRoute = ctx._matchedRoute
        flow.passedAll = true
      }
      if (flow.by === fn) flow.by = undefined
      return next()
    }
    // It may also answer after the rest has had its turn.
    const take = (): void => void Object.assign(flow, { by: fn, passedRoute, passedAll: false })
    function onEnd<T>(value: T): T {
      if (flow.passedAll && wasOpen && !isOpen(ctx)) take()
      return value
    }
    function onError(error: unknown): never {
      if (flow.passedAll) take()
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
    const passOn = (): unknown => ((flow.inner = undefined), next())
    flow.inner = fn
    return tracer.isRecording()
      ? runStep(tracer, ctx.req, 'middleware', fn, () => (fn as Run)(ctx, passOn))
      : (fn as Run)(ctx, passOn)
  }

const timeHandler =
  (fn: object, tracer: Tracer): Run =>
  (ctx, next) =>
    runStep(tracer, ctx.req, 'handler', fn, () => (fn as Run)(ctx, next))

/** The router's own layers stay as they are. It runs views of them, whose middleware is watched. */
export function watchRouter(router: Router, tracer: Tracer): Dispose {
  const views = new WeakMap<Layer, { length: number; timed: boolean; view: Layer }>()

  function viewOf(layer: Layer): Layer {
    const { stack, methods } = layer
    const timed = tracer.isRecording()
    if (!timed && methods.length > 0 && stack.length < 2) return layer
    const known = views.get(layer)
    if (known?.length === stack.length && known.timed === timed) return known.view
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
