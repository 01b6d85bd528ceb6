import type { Dispose } from './dispose'
import { processWide } from './process-wide'

type Method = (...args: never[]) => unknown

/** A link says what lies below one of Kickscope's wrappers. */
interface Link {
  own: PropertyDescriptor | undefined
  original: unknown
  /** Makes the wrapper call another function, because the one below it has been removed. */
  relink: ((original: never) => void) | undefined
}

/** A hot reload may load Kickscope again, so all copies share this map. */
const LINKS = Symbol.for('kickscope.wrappers.v1')

const sharedLinks = (): WeakMap<object, Link> => processWide(LINKS, () => new WeakMap())

/** Takes a wrapper out from under another of Kickscope's, so that each hot reload does not add to the chain. */
function unlink(top: unknown, method: unknown, { own, original }: Link): void {
  const links = sharedLinks()
  for (let above = links.get(top as object); above; above = links.get(above.original as object)) {
    if (above.original !== method) continue
    Object.assign(above, { own, original })
    return above.relink?.(original as never)
  }
}

/**
 * Sets a method on one object. Undoing leaves it in place when someone else has wrapped it since, unless that
 * wrapper was set with `relink`.
 */
export function replaceMethod<Target extends object, Key extends keyof Target>(
  target: Target,
  key: Key,
  method: Target[Key],
  relink?: (original: NonNullable<Target[Key]>) => void,
): Dispose {
  // Only the link refers to what lies below, so that a wrapper which is taken out can be collected.
  const link: Link = {
    own: Object.getOwnPropertyDescriptor(target, key),
    original: relink && target[key],
    relink,
  }
  if (relink) sharedLinks().set(method as object, link)
  Object.defineProperty(target, key, {
    value: method,
    writable: true,
    configurable: true,
    enumerable: link.own?.enumerable ?? false,
  })
  return () => {
    if (target[key] !== method) return relink && unlink(target[key], method, link)
    // These do not throw if the object has been frozen since.
    if (link.own) Reflect.defineProperty(target, key, link.own)
    else Reflect.deleteProperty(target, key)
  }
}

/** Wraps a method. A wrapper that cannot be taken out again becomes a pass-through, at the price of one more call. */
export function patchMethod<Target extends object, Key extends keyof Target>(
  target: Target,
  key: Key,
  wrap: (original: NonNullable<Target[Key]>) => NonNullable<Target[Key]>,
): Dispose {
  let original = target[key] as NonNullable<Target[Key]>
  let current = wrap(original) as Method
  function patched(this: unknown, ...args: never[]): unknown {
    return current.apply(this, args)
  }
  const restore = replaceMethod(target, key, patched as Target[Key], (below) => {
    current = (current === original ? below : wrap(below)) as Method
    original = below
  })
  return () => {
    current = original as Method
    restore()
  }
}
