// The instrumentations wrap methods and follow their outcomes with these helpers.
import { types } from 'node:util'
import type { Span } from '../core/model'
import type { EndOptions, Tracer } from '../core/tracer'
import { callSite, usualDepth, type CallSite } from '../reflection/call-site'
import { frames } from '../reflection/frames'
import type { Dispose } from '../util/dispose'
import { memoByObject } from '../util/lazy'
import { replaceMethod } from '../util/patch'
import { isObject } from '../util/values'
import type { Class } from './instrumentation'

export type Method = (this: unknown, ...args: unknown[]) => unknown
/** This calls the original method, with the same or other arguments. */
export type Call = (args: unknown[]) => unknown
export type OnOutcome = (error: unknown, result?: unknown, extra?: unknown) => void

/** `callers` are the app's frames of the call, if `NeedsCallers` has asked for them. */
type Around<Self> = (self: Self, args: unknown[], call: Call, callers: CallSite | undefined) => unknown
/** It runs inside the app's call, and must not throw. */
type NeedsCallers<Self> = (self: Self, args: unknown[]) => boolean

interface Wrapper {
  original: Method
  method: Method
  /** A wrapper that has been removed lets go of its tracer, since the app may still hold the wrapper. */
  active: { tracer: Switch; run: Around<never>; needsCallers: NeedsCallers<never> | undefined } | undefined
}

type Switch = Pick<Tracer, 'isRecording' | 'safely'>

const wrappersOf = memoByObject((_tracer: Switch) =>
  memoByObject((_target: object) => new Map<string | symbol, Wrapper>()),
)

function createWrapper(first: Method): Wrapper {
  const wrapper: Wrapper = {
    original: first,
    active: undefined,
    method(...args) {
      const { active, original } = wrapper
      if (!active?.tracer.isRecording()) return original.apply(this, args)
      // The stack is taken here and no deeper, because V8 is as slow to skip a frame as to read it.
      const stack = active.needsCallers?.(this as never, args) && frames(usualDepth(), wrapper.method)
      const callers = stack ? (active.tracer.safely(callSite)(wrapper.method, stack) ?? []) : undefined
      return active.run(this as never, args, (given) => original.apply(this, given), callers)
    },
  }
  return wrapper
}

/**
 * Wraps a library's method. While recording is off, calls pass straight through. Wrapping the same method again
 * later reuses the wrapper, because the app may have bound or destructured it. A method that is wrapped
 * already is left alone, since one copy of a library may be both found and handed over.
 */
export function around<Self>(
  tracer: Switch,
  target: object,
  name: string | symbol,
  run: Around<Self>,
  needsCallers?: NeedsCallers<Self>,
): Dispose {
  const original: unknown = Reflect.get(target, name)
  if (typeof original !== 'function') throw new Error(`it has no ${String(name)}()`)
  const wrappers = wrappersOf(tracer)(target)
  const earlier = wrappers.get(name)
  if (earlier?.active) return () => {}
  const wrapper = earlier?.original === original ? earlier : createWrapper(original as Method)
  wrappers.set(name, wrapper)
  wrapper.active = { tracer, run, needsCallers }
  return install(target as Record<string | symbol, Method>, name, wrapper)
}

function install(target: Record<string | symbol, Method>, name: string | symbol, wrapper: Wrapper): Dispose {
  const restore = replaceMethod(target, name, wrapper.method, (below) => (wrapper.original = below))
  return () => {
    wrapper.active = undefined
    restore()
  }
}

/** Returns the object, or the prototype of it, that defines a method. */
export function ownerOf(object: unknown, name: string): object | undefined {
  if (!isObject(object)) return undefined
  return Object.hasOwn(object, name) ? object : ownerOf(Object.getPrototypeOf(object), name)
}

/** Returns a stand-in for the class that gives an object a method, as a file of its library would export it. */
export function classOf(object: unknown, name: string): Class | undefined {
  const prototype = ownerOf(object, name)
  return prototype && { prototype }
}

/** Wraps a method of an object that lives for one call, so nothing has to be undone. */
export function onCall(target: object, name: string, listener: (...args: unknown[]) => void): void {
  const original: unknown = Reflect.get(target, name)
  if (typeof original !== 'function') return
  replaceMethod(target as Record<string, Method>, name, function (...args) {
    listener(...args)
    return (original as Method).apply(this, args)
  })
}

/** Returns a function that ends a span at its first call only. A span that outlives its activity could end twice. */
export function endOnce<Result>(
  tracer: Tracer,
  span: Span<Result> | undefined,
): (result: Result & EndOptions) => void {
  return (result) => {
    tracer.end(span, result)
    span = undefined
  }
}

/** Returns a function that runs work in the present context, whoever calls it. */
export function captureContext(tracer: Tracer): <T>(work: () => T) => T {
  const span = tracer.current()
  return (work) => (span ? tracer.run(span, work) : tracer.runDetached(work))
}

/** Returns a callback that first reports its outcome, and that runs in the present context whoever calls it. */
export function watchCallback(tracer: Tracer, callback: Method, onOutcome?: OnOutcome): Method {
  const span = tracer.current()
  const report = onOutcome && tracer.safely(onOutcome)
  return function (...args) {
    const work = (): unknown => {
      report?.(args[0] ?? undefined, args[1], args[2])
      // Catching and rethrowing would change the line that Node prints for a crash.
      let hasReturned = false
      try {
        const result = callback.apply(this, args)
        hasReturned = true
        return result
      } finally {
        if (!hasReturned) tracer.noteThrow()
      }
    }
    return span ? tracer.run(span, work) : tracer.runDetached(work)
  }
}

/** Makes an emitter's listeners run in the present context, although a shared connection emits its events. */
export function emitInContext(tracer: Tracer, emitter: { emit: Method }): void {
  replaceMethod(emitter, 'emit', watchCallback(tracer, emitter.emit))
}

/** An emitter that also has `catch` is not taken for a promise. */
const isPromiseLike = (value: unknown): value is Promise<unknown> =>
  types.isPromise(value) || (isObject(value) && typeof value.catch === 'function' && !('on' in value))

const watchPromise = (promise: Promise<unknown>, report: OnOutcome): Promise<unknown> =>
  promise.then(
    (value) => {
      report(undefined, value)
      return value
    },
    (error: unknown) => {
      report(error)
      throw error
    },
  )

/**
 * Reports the outcome of a call: its throw, its callback's arguments, or its promise's result. The caller gets
 * the promise that follows ours, so a rejection that it does not handle stays unhandled.
 */
export function watchCall(tracer: Tracer, args: unknown[], call: Call, onOutcome: OnOutcome): unknown {
  let last = args.length - 1
  while (last > 0 && args[last] === undefined) last--
  const callback = args[last]
  const given =
    typeof callback === 'function'
      ? args.with(last, watchCallback(tracer, callback as Method, onOutcome))
      : args
  try {
    const result = call(given)
    return given === args && isPromiseLike(result) ? watchPromise(result, tracer.safely(onOutcome)) : result
  } catch (error) {
    tracer.safely(onOutcome)(error)
    throw error
  }
}

/**
 * An ORM's query that is awaited starts in a microtask with none of the app's frames. When it ends, V8 can follow
 * the promise that the app awaits back to them. This fills `callers` then, and returns that promise.
 */
export function findCallersLater<T>(tracer: Tracer, result: T, callers: CallSite): T {
  if (callers.length > 0 || !types.isPromise(result)) return result
  const fill = tracer.safely(() => callers.length > 0 || callers.push(...(callSite() ?? [])))
  return result.then(
    (value) => {
      fill()
      return value
    },
    (error: unknown) => {
      fill()
      throw error
    },
  ) as T
}
