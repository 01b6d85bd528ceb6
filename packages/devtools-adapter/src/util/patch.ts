import type { Dispose } from './dispose'

type Method = (...args: never[]) => unknown

/**
 * Wraps a method on one object, never on its prototype. When someone else has wrapped it since,
 * undoing leaves their wrapper in place and makes ours a pass-through.
 */
export function patchMethod<Target extends object, Key extends keyof Target>(
  target: Target,
  key: Key,
  wrap: (original: NonNullable<Target[Key]>) => NonNullable<Target[Key]>,
): Dispose {
  const own = Object.getOwnPropertyDescriptor(target, key)
  const original = target[key] as NonNullable<Target[Key]>
  let current = wrap(original) as Method
  function patched(this: unknown, ...args: never[]): unknown {
    return current.apply(this, args)
  }
  Object.defineProperty(target, key, {
    value: patched,
    writable: true,
    configurable: true,
    enumerable: own?.enumerable ?? false,
  })
  return () => {
    current = original as Method
    if (target[key] !== patched) return
    if (own) Object.defineProperty(target, key, own)
    else delete target[key]
  }
}
