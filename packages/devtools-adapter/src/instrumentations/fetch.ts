import type { Tracer } from '../core/tracer'
import { disposeAll, type Dispose } from '../util/dispose'
import type { BuiltinInstrumentation } from './instrumentation'
import { callsOf } from './undici-calls'
import { around } from './wrap'

function watchFetch(tracer: Tracer): Dispose {
  const original = globalThis.fetch
  if (typeof original !== 'function') return () => {}
  const undo = around(tracer, globalThis, 'fetch', (_self, args, call) => {
    callsOf(tracer).noteFetch(args[0], args[1])
    return call(args)
  })
  // Next.js and mocks leave marks on their own `fetch`, and look for them again.
  Object.setPrototypeOf(globalThis.fetch, original)
  return undo
}

/** This records the calls of `fetch`, and of undici itself. */
export const fetchInstrumentation: BuiltinInstrumentation = (tracer) =>
  disposeAll(watchFetch(tracer), callsOf(tracer).subscribe())
