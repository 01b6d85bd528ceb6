import type { EventKind, SpanKind } from './kind'

export type StepKind = 'middleware' | 'guard' | 'handler'

export const isStep = (kind: EventKind): boolean =>
  kind === 'middleware' || kind === 'guard' || kind === 'handler'

/** A step is one of the functions that a request passes through. It lasts until the next step begins. */
export const STEP: SpanKind<{ kind: StepKind; fn: object }> = {
  redact: ({ kind, fn }) => ({ kind, name: '', definedBy: fn }),
}
