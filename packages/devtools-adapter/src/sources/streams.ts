// An operation that returns a stream has done its work only when that stream ends.
import type { Invocation } from '../core/tracer'
import { disposeAll } from '../util/dispose'
import { replaceMethod } from '../util/patch'
import { timers } from '../util/timers'
import { hasMethods, isObject } from '../util/values'

type Step = (...args: unknown[]) => PromiseLike<IteratorResult<unknown>>
type Iterator = Record<'next' | 'return' | 'throw', Step>

interface Observer {
  next?(value: unknown): void
  error?(error: unknown): void
  complete?(): void
}

interface Observable {
  subscribe(observer?: Observer): { unsubscribe(): void }
}

/** Several subscribers may be given the same object. Only the first one's operation follows it. */
const followed = new WeakSet<object>()

/** A stream that nobody has begun to read after this long never will be, as when its client left first. */
const UNREAD_MS = 10_000

function holdUntilEnd(invocation: Invocation): { markRead(): void; release(): void } {
  const release = invocation.hold()
  const timer = timers.after(UNREAD_MS, () => release(true))
  return { markRead: () => timers.cancel(timer), release: () => release() }
}

/** A subscription whose client has left ends with this error, and has not failed. */
const isAbort = (error: unknown): boolean => isObject(error) && error.name === 'AbortError'

/** The iterator's own methods are wrapped, so that it keeps its identity and its other methods. */
function followIterator(invocation: Invocation, iterator: Iterator): void {
  const { markRead, release } = holdUntilEnd(invocation)
  const undo = [release]
  const end = (): void => disposeAll(...undo.splice(0))()

  for (const name of (['next', 'return', 'throw'] as const).filter((each) => hasMethods(iterator, each))) {
    const original = iterator[name]
    const step: Step = async (...args) => {
      markRead()
      let failure: { error: unknown } | undefined
      const result = await invocation.step(async () => {
        try {
          return await original.apply(iterator, args)
        } catch (error) {
          failure = { error }
          if (!isAbort(error)) invocation.fail(error)
          return { done: true, value: undefined }
        }
      })
      if (result?.done || name === 'return') end()
      if (failure) throw failure.error
      return result
    }
    undo.push(replaceMethod(iterator, name, step))
  }
}

function followObservable(invocation: Invocation, observable: Observable): void {
  const { subscribe } = observable
  const { markRead, release } = holdUntilEnd(invocation)
  const restore = replaceMethod(observable, 'subscribe', (observer) => {
    restore()
    markRead()
    const watching: Observer = {
      next: (value) => observer?.next?.(value),
      error(error) {
        invocation.fail(error)
        release()
        observer?.error?.(error)
      },
      complete() {
        release()
        observer?.complete?.()
      },
    }
    const subscription = invocation.step(() => subscribe.call(observable, watching))
    return {
      unsubscribe() {
        release()
        subscription.unsubscribe()
      },
    }
  })
}

/** Keeps an invocation open until the async iterator or tRPC observable that it returned has ended. */
export function followStream<T>(invocation: Invocation, value: T): T {
  if (!isObject(value) || followed.has(value) || !Object.isExtensible(value)) return value
  if (Symbol.asyncIterator in value && hasMethods(value, 'next'))
    followIterator(invocation, value as unknown as Iterator)
  // An RxJS observable has `lift`, and takes other arguments.
  else if (hasMethods(value, 'subscribe', 'pipe') && !('lift' in value))
    followObservable(invocation, value as unknown as Observable)
  else return value
  followed.add(value)
  return value
}
