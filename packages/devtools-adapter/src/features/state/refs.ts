import type { WatchSource as VueWatchSource } from '@vue/reactivity'
import { callSafely } from '../../util/async'
import vue from './load-vue'

export interface ReadonlyRef<T> {
  readonly value: T
  /** Calls back after each change, and returns the function that unsubscribes. */
  subscribe(listener: (next: T, previous: T) => unknown): () => void
}

export interface Ref<T> extends ReadonlyRef<T> {
  value: T
}

export interface WatchOptions {
  immediate?: boolean
  deep?: boolean
  once?: boolean
}

type OnError = (error: unknown) => void
type WatchSource<T> = { readonly value: T } | (() => T)
type Values<Sources> = { [Index in keyof Sources]: Sources[Index] extends WatchSource<infer T> ? T : never }

const reportToConsole: OnError = (error) => console.warn('[kickscope] A subscriber failed:', error)

function watchSafely(
  source: unknown,
  listener: (next: never, previous: never) => unknown,
  options: WatchOptions,
  onError: OnError,
): () => void {
  return vue().watch(
    source as VueWatchSource,
    (next: unknown, previous: unknown) =>
      callSafely(() => listener(next as never, previous as never), onError),
    options,
  )
}

function subscribable<T>(source: { value: T }, onError: OnError): Ref<T> {
  const subscribe: Ref<T>['subscribe'] = (listener) => watchSafely(source, listener, {}, onError)
  return Object.assign(source, { subscribe })
}

/** Calls back when a ref, a getter or any of several changes. Returns the function that stops it. */
export function watch<T>(
  source: WatchSource<T>,
  listener: (next: T, previous: T | undefined) => unknown,
  options?: WatchOptions,
): () => void
export function watch<Sources extends readonly WatchSource<unknown>[] | readonly []>(
  sources: Sources,
  listener: (next: Values<Sources>, previous: Partial<Values<Sources>>) => unknown,
  options?: WatchOptions,
): () => void
export function watch(
  source: unknown,
  listener: (next: never, previous: never) => unknown,
  options: WatchOptions = {},
): () => void {
  return watchSafely(source, listener, options, reportToConsole)
}

export function ref<T>(value: T): Ref<T> {
  return subscribable(vue().ref(value) as { value: T }, reportToConsole)
}

export function computed<T>(getter: () => T): ReadonlyRef<T> {
  return subscribable(vue().computed(getter) as { value: T }, reportToConsole)
}

/**
 * Creates a ref that calls `read` on every access, so it is never stale. Its watchers run only on `notify`.
 */
export function liveRef<T>(read: () => T, onError: OnError): { ref: ReadonlyRef<T>; notify(): void } {
  let trigger = (): void => {}
  const source = vue().customRef<T>((track, triggerWatchers) => {
    trigger = triggerWatchers
    return {
      get() {
        track()
        return read()
      },
      set() {
        throw new TypeError("Kickscope: the adapter's refs are read-only.")
      },
    }
  })
  return { ref: subscribable(source, onError), notify: () => callSafely(trigger, onError) }
}
