import type { Tracer, Invocation } from '../../core/tracer'
import type { Dispose } from '../../util/dispose'
import { memoByObject } from '../../util/lazy'
import { patchMethod } from '../../util/patch'
import { textOf } from '../../util/values'
import type { DisableOnError } from '../../util/disable-on-error'

type Listener = ((...args: unknown[]) => unknown) & { listener?: Listener }

/** This shape holds for Socket.IO 4. */
export interface EventSocket {
  nsp: { name: string }
  _events: Record<string, Listener | Listener[] | undefined>
  /** Runs the socket's middleware, and then `emit`. */
  run(event: unknown[], emit: (error?: unknown) => void): void
}

export const eventName = (namespace: string | undefined, event: unknown): string =>
  namespace && namespace !== '/' ? `${namespace}:${String(event)}` : String(event)

/** Such a listener only feeds a stream, as for a NestJS gateway, whose handlers are counted where they run. */
const feedsRxjs = memoByObject((listener: Listener) => /\bsubscriber\.next\(/.test(textOf(listener)))

/**
 * Replaces an event's listeners with wrappers until one of them, or the returned function, is called. The app
 * therefore never sees the wrappers.
 */
function wrapListeners(socket: EventSocket, event: string, tracer: Tracer): Dispose {
  const events = socket._events
  const registered = Object.hasOwn(events, event) ? events[event] : undefined
  const listeners = [registered ?? []].flat()
  const [first] = listeners
  if (!first || listeners.some(feedsRxjs)) return () => {}
  const operation = {
    kind: 'ws',
    name: eventName(socket.nsp.name, event),
    fn: first.listener ?? first,
    isRoot: true,
  }
  let run: Invocation | undefined
  const wrappers = listeners.map(
    (listener): Listener =>
      function (this: unknown, ...args) {
        restore()
        return (run ??= tracer.openOperation({ ...operation, endsOnNextTurn: true })).step(() =>
          listener.apply(this, args),
        )
      },
  )
  function restore(): void {
    if (events[event] === wrappers) events[event] = registered
  }
  events[event] = wrappers
  return restore
}

/**
 * Counts each event that has a handler. `emit` discards what a listener returns, so the listeners are
 * wrapped.
 */
export function watchEvents(socket: EventSocket, tracer: Tracer, disableOnError: DisableOnError): Dispose {
  const prepare = disableOnError((event: unknown) =>
    typeof event === 'string' || typeof event === 'number'
      ? wrapListeners(socket, String(event), tracer)
      : undefined,
  )

  // Depending on its version, Socket.IO emits either at once or in a tick that falls between the two below.
  function emitWatched(event: unknown, emit: () => void): void {
    let restore: Dispose | undefined
    process.nextTick(() => (restore = prepare(event)))
    const restoreNow = prepare(event)
    try {
      emit()
    } finally {
      restoreNow?.()
      process.nextTick(() => restore?.())
    }
  }

  return patchMethod(
    socket,
    'run',
    (original) => (event, emit) =>
      original.call(socket, event, (error) => (error ? emit(error) : emitWatched(event[0], emit))),
  )
}
