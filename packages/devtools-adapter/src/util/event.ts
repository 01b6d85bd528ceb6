import type { Dispose } from './dispose'

/** An event is a typed list of listeners. A listener's throw reaches whoever emits. */
export interface Event<Args extends unknown[] = []> {
  subscribe(listener: (...args: Args) => void): Dispose
  emit(...args: Args): void
}

export function createEvent<Args extends unknown[] = []>(): Event<Args> {
  // The list is replaced and never changed, so a listener may unsubscribe during an emit.
  let listeners: ((...args: Args) => void)[] = []
  return {
    subscribe(listener) {
      listeners = [...listeners, listener]
      return () => {
        listeners = listeners.filter((each) => each !== listener)
      }
    },
    emit(...args) {
      if (listeners.length === 0) return
      if (listeners.length === 1) listeners[0]!(...args)
      else for (const listener of listeners) listener(...args)
    },
  }
}
