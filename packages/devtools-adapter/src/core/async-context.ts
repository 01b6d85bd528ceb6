import { AsyncLocalStorage } from 'node:async_hooks'
import type { Channel } from 'node:diagnostics_channel'
import { nextTurn } from '../util/timers'
import type { Span } from './model'

/** An async context slows every promise of the app, so it is enabled only while something needs it. */
export interface AsyncContext {
  isEnabled(): boolean
  need(reason: 'recording' | 'operations', isNeeded: boolean): void
  current(): Span | undefined
  run<T>(span: Span | undefined, work: () => T): T
  runDetached<T>(work: () => T): T
  /** Makes a span current in whatever a diagnostics channel runs, until the returned function is called. */
  bind(channel: Channel, spanOf: (message: object) => Span | undefined): () => void
  /** Remembers the current span until the next turn of the event loop, for a throw that is leaving its context. */
  noteThrow(): void
  lastThrownFrom(): Span | undefined
  /** Makes a span current for the rest of the present call, and for all async work that it starts. */
  enter(span: Span): void
  /** Sets the span that is current wherever no other is. */
  setFallback(span: Span | undefined): void
}

export function createAsyncContext(): AsyncContext {
  const storage = new AsyncLocalStorage<Span | undefined>()
  const needs = { recording: false, operations: false }
  let isEnabled = false
  let fallback: Span | undefined
  let thrownFrom: Span | undefined

  return {
    isEnabled: () => isEnabled,
    need(reason, isNeeded) {
      needs[reason] = isNeeded
      isEnabled = needs.recording || needs.operations
      if (!isEnabled) storage.disable()
    },
    current: () => storage.getStore() ?? fallback,
    setFallback: (span) => (fallback = span),
    run: (span, work) => (span && isEnabled ? storage.run(span, work) : work()),
    runDetached: (work) => (isEnabled ? storage.run(undefined, work) : work()),
    bind(channel, spanOf) {
      channel.bindStore(storage, spanOf as (message: unknown) => Span | undefined)
      return () => channel.unbindStore(storage)
    },
    noteThrow() {
      thrownFrom = storage.getStore()
      nextTurn().then(() => (thrownFrom = undefined))
    },
    lastThrownFrom: () => thrownFrom,
    enter: (span) => storage.enterWith(span),
  }
}
