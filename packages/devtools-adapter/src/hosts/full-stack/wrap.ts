import { types } from 'node:util'
import type { Tracer } from '../../core/tracer'

type Around<Args> = (call: (args: Args) => unknown, args: Args, self: unknown) => unknown

/**
 * Wraps a function and keeps its name, length and properties, which frameworks read. Any other value is returned as
 * it is. If `around` throws before it has called the function, as on an unknown version, the function runs without it.
 */
export function wrapFunction<Args extends unknown[], Value = unknown>(
  value: Value,
  around: Around<Args>,
): Value {
  if (typeof value !== 'function') return value
  return new Proxy(value, {
    apply(fn, self: unknown, args: Args): unknown {
      let wasCalled = false
      function call(given: Args): unknown {
        wasCalled = true
        return Reflect.apply(fn, self, given)
      }
      try {
        return around(call, args, self)
      } catch (error) {
        if (wasCalled) throw error
        return call(args)
      }
    },
  })
}

/** Wraps a middleware's `next`, so that `before` runs first. */
export const onCall = (next: unknown, before: () => void): unknown =>
  wrapFunction(next, (call, args) => {
    before()
    return call(args)
  })

/** Calls back when work has ended, and passes its outcome on. Of all thenables, only a promise is waited for. */
export function observe<T>(work: () => T, onEnd: (thrown?: { error: unknown }) => void): T {
  function onError(error: unknown): never {
    onEnd({ error })
    throw error
  }
  function onValue<Value>(value: Value): Value {
    onEnd()
    return value
  }
  let result: T
  try {
    result = work()
  } catch (error) {
    return onError(error)
  }
  return types.isPromise(result) ? (result.then(onValue, onError) as T) : onValue(result)
}

/** Runs a dev server's work for the current request, and counts its time as compiling. */
export function runCompile<T>(tracer: Tracer, work: () => T): T {
  const end = tracer.startCompile()
  return end ? observe(work, () => end(true)) : work()
}
