import { subscribe, unsubscribe } from 'node:diagnostics_channel'
import type { Tracer } from '../core/tracer'
import { disposeAll, type Dispose } from '../util/dispose'
import type { OnOutcome } from './wrap'

export function onChannel<Message>(name: string, listener: (message: Message) => void): Dispose {
  subscribe(name, listener as (message: unknown) => void)
  return () => unsubscribe(name, listener as (message: unknown) => void)
}

/** Follows the calls of a tracing channel. `onStart` returns the function that takes a call's outcome. */
export function onTraced<Message extends object>(
  tracer: Tracer,
  name: string,
  onStart: (message: Message) => OnOutcome | undefined,
): Dispose {
  const open = new WeakMap<object, OnOutcome | undefined>()
  const onEnd = tracer.safely((message: { error?: unknown; result?: unknown }) => {
    const onOutcome = open.get(message)
    open.delete(message)
    onOutcome?.(message.error, message.result)
  })
  return disposeAll(
    onChannel(
      `tracing:${name}:start`,
      tracer.safely((message: Message) => open.set(message, onStart(message))),
    ),
    // A call that throws has no `asyncStart`.
    onChannel(`tracing:${name}:error`, onEnd),
    onChannel(`tracing:${name}:asyncStart`, onEnd),
  )
}
