import type { TimelineEvent } from '@kickscope/kit/protocol'
import { toThreeDecimals } from '../../util/values'
import type { Redactor } from '../../redaction/redactor'
import type { Trace } from '../../contracts/tap'
import { clock } from '../../util/timers'

const MAX_EVENTS = 200

export function createTrace(start: number, redactor: Redactor): Trace {
  const trace: Trace = {
    events: [],
    truncated: false,
    ended: false,
    begin(kind, name, began = clock()) {
      if (trace.ended || (trace.truncated ||= trace.events.length >= MAX_EVENTS)) return () => {}
      const event: TimelineEvent = {
        kind,
        name: redactor.text(name),
        startMs: toThreeDecimals(began - start),
      }
      trace.events.push(event)
      return ({ status, error, kind: finalKind = kind, name: finalName, durationMs } = {}) => {
        if (trace.ended || event.durationMs !== undefined) return
        Object.assign(event, {
          kind: finalKind,
          status,
          durationMs: toThreeDecimals(durationMs ?? clock() - began),
        })
        if (finalName) event.name = redactor.text(finalName)
        if (error !== undefined) event.error = redactor.message(error)
      }
    },
  }
  return trace
}
