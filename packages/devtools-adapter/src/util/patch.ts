import type { Dispose } from './dispose'

type Method = (...args: never[]) => unknown

/** Sets a method on one object. Undoing leaves it in place when someone else has wrapped it since. */
export function replaceMethod<Target extends object, Key extends keyof Target>(
  target: Target,
  key: Key,
  method: Target[Key],
): Dispose {
  const own = Object.getOwnPropertyDescriptor(target, key)
  Object.defineProperty(target, key, {
    value: method,
    writable: true,
    configurable: true,
    enumerable: own?.enumerable ?? false,
  })
  return () => {
    if (target[key] !== method) return
    if (own) Object.defineProperty(target, key, own)
    else delete target[key]
  }
}

/** Wraps a method. A wrapper that cannot be taken out again becomes a pass-through, at the price of one more call. */
export function patchMethod<Target extends object, Key extends keyof Target>(
  target: Target,
  key: Key,
  wrap: (original: NonNullable<Target[Key]>) => NonNullable<Target[Key]>,
): Dispose {
  const original = target[key] as NonNullable<Target[Key]>
  let current = wrap(original) as Method
  function patched(this: unknown, ...args: never[]): unknown {
    return current.apply(this, args)
  }
  const restore = replaceMethod(target, key, patched as Target[Key])
  return () => {
    current = original as Method
    restore()
  }
}
