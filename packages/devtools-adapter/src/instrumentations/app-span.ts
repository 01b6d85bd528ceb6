import { types } from 'node:util'
import { APP_SPAN } from '../core/kinds/app-span'
import type { Tracer } from '../core/tracer'
import { watchFailure } from '../util/watch-failure'

/** This is `devtools.span(name, fn)`. It passes the function's outcome on unchanged. */
export function runInSpan<T>(tracer: Tracer, name: string, work: () => T): T {
  const span = tracer.start(APP_SPAN, String(name))
  if (!span) return work()
  const result = watchFailure(
    () => tracer.run(span, work),
    (error) => tracer.end(span, { error }),
  )
  if (types.isPromise(result)) return result.finally(() => tracer.end(span, {})) as T
  tracer.end(span, {})
  return result
}
