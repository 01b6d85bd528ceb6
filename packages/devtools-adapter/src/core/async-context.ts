import { AsyncLocalStorage } from 'node:async_hooks'
import type { Span } from './model'

/** An async context slows every promise of the app, so it is enabled only while something needs it. */
export interface AsyncContext {
  isEnabled(): boolean
  need(reason: 'recording' | 'operations', isNeeded: boolean): void
  current(): Span | undefined
  run<T>(span: Span | undefined, work: () => T): T
  runDetached<T>(work: () => T): T
  /** Makes a span current for the rest of the present call, and for all async work that it starts. */
  enter(span: Span): void
}

export function createAsyncContext(): AsyncContext {
  const storage = new AsyncLocalStorage<Span | undefined>()
  const needs = { recording: false, operations: false }
  let isEnabled = false

  return {
    isEnabled: () => isEnabled,
    need(reason, isNeeded) {
      needs[reason] = isNeeded
      isEnabled = needs.recording || needs.operations
      if (!isEnabled) storage.disable()
    },
    current: () => storage.getStore(),
    run: (span, work) => (span && isEnabled ? storage.run(span, work) : work()),
    runDetached: (work) => (isEnabled ? storage.run(undefined, work) : work()),
    enter: (span) => storage.enterWith(span),
  }
}
