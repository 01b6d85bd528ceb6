import type { TimelineEvent } from '@kickscope/kit/protocol'
import { messageOf, toThreeDecimals } from '../../util/values'
import type { Redactor } from '../../redaction/redactor'
import type { Trace } from '../../contracts/tap'

const MAX_EVENTS = 200

export function createTrace(start: number, redactor: Redactor): Trace {
  const trace: Trace = {
    events: [],
    truncated: false,
    ended: false,
    begin(kind, name) {
      if (trace.ended || (trace.truncated ||= trace.events.length >= MAX_EVENTS)) return () => {}
      const began = performance.now()
      const event: TimelineEvent = {
        kind,
        name: redactor.text(name),
        startMs: toThreeDecimals(began - start),
      }
      trace.events.push(event)
      return ({ status, error, kind: finalKind = kind, name: finalName } = {}) => {
        if (trace.ended || event.durationMs !== undefined) return
        Object.assign(event, {
          kind: finalKind,
          status,
          durationMs: toThreeDecimals(performance.now() - began),
        })
        if (finalName) event.name = redactor.text(finalName)
        if (error !== undefined) event.error = redactor.text(messageOf(error))
      }
    },
  }
  return trace
}
