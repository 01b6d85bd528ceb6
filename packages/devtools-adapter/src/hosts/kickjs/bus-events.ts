import { LOG } from '../../core/kinds/log'
import { QUERY } from '../../core/kinds/query'
import type { Tracer } from '../../core/tracer'
import { pushBounded } from '../../util/bounded'
import type { Dispose } from '../../util/dispose'
import { clock } from '../../util/timers'
import { finite, isObject } from '../../util/values'

const MAX_UNMATCHED = 200

/** This records what the app emits on the DevTools bus: queries as queries, and all else as log lines. */
export interface BusRecorder {
  /** Call this before the first query, so that one which a driver has reported too is recorded once. */
  expectQueries(): void
  record(type: string, payload: unknown): void
  stop: Dispose
}

export function createBusRecorder(tracer: Tracer): BusRecorder {
  /** These are the latest statements that drivers have reported and the bus has not. */
  const unmatched: string[] = []
  let unsubscribe: Dispose | undefined
  let isReporting = false

  function recordQuery(
    statement: string,
    params: unknown,
    durationMs: number | undefined,
    error: unknown,
  ): void {
    const span = tracer.start(QUERY, { statement, params }, { start: clock() - (durationMs ?? 0) })
    const at = span ? unmatched.indexOf(span.fields.name) : -1
    if (at !== -1) {
      unmatched.splice(at, 1)
      return tracer.discard(span)
    }
    isReporting = true
    tracer.end(span, { durationMs: durationMs ?? null, error })
    isReporting = false
  }

  return {
    expectQueries() {
      unsubscribe ??= tracer.onSpanEnd(({ fields: { kind, name } }) => {
        if (kind === 'query' && !isReporting) pushBounded(unmatched, name, MAX_UNMATCHED)
      })
    },

    record(type, payload) {
      const { sql, parameters, durationMs, error, ...rest }: Record<string, unknown> = isObject(payload)
        ? payload
        : {}
      if (typeof sql !== 'string' || !type.startsWith('db:')) {
        const fields = isObject(payload) && !Array.isArray(payload) ? payload : { payload }
        tracer.start(LOG, { level: 'info', message: type, fields })
      } else if (type === 'db:query' || type === 'db:query-error') {
        recordQuery(sql, parameters, finite(durationMs), error)
      } else {
        // A slow query has come as `db:query` too. Its parameters are left out, as only a query masks them by column.
        tracer.start(LOG, { level: 'warn', message: `${type} ${sql}`, fields: { durationMs, ...rest } })
      }
    },

    stop: () => unsubscribe?.(),
  }
}
