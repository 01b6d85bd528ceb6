// A library's diagnostics channels tell less than its patch, but they also reach a copy that is bundled.
import type { Tracer } from '../core/tracer'
import type { Dispose } from '../util/dispose'
import { LIBRARIES } from '.'

interface Channels {
  /** Subscribes or unsubscribes. A library does more work for each call while its channels have a subscriber. */
  listen(isOn: boolean): void
  /** Leaves a library to its patch for good, so that no call counts twice. */
  leave(name: string): void
}

export function createChannels(tracer: Tracer, markUsed: (name: string) => void): Channels {
  const waiting = new Map(
    LIBRARIES.flatMap(({ channels }) => (channels ? [[channels.name, channels.subscribe]] : [])),
  )
  const subscribed = new Map<string, Dispose | undefined>()

  function unsubscribe(name: string): void {
    subscribed.get(name)?.()
    subscribed.delete(name)
  }

  return {
    listen(isOn) {
      for (const [name, subscribe] of waiting) {
        if (!isOn) unsubscribe(name)
        else if (!subscribed.has(name))
          subscribed.set(
            name,
            tracer.safely(subscribe)(tracer, () => markUsed(name)),
          )
      }
    },
    leave(name) {
      waiting.delete(name)
      unsubscribe(name)
    },
  }
}
