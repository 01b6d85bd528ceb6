import type { SpanKind } from './kind'

/** A dev server compiles and loads the app's code when a request first needs it. */
export const COMPILE: SpanKind<undefined> = {
  redact: () => ({ kind: 'compile', name: 'Compiling and loading code' }),
}
