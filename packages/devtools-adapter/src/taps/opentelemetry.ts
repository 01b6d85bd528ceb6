import type { EndEvent, Recording, Trace } from '../contracts/tap'

/** Fits OpenTelemetry's `SpanProcessor`. */
export interface SpanProcessor {
  onStart(span: object): void
  onEnd(span: object): void
  forceFlush(): Promise<void>
  shutdown(): Promise<void>
}

interface OtelSpan {
  name: string
  /** 1 is the span of the incoming request itself. */
  kind: number
  attributes: Record<string, unknown>
  status: { code: number; message?: string }
}

export function createSpanProcessor({ isOn, current }: Recording): SpanProcessor {
  const spans = new WeakMap<object, { trace: Trace | undefined; end: EndEvent | undefined }>()
  // A pool runs a waiting request's callback in the async context of the request that freed the
  // connection. The waiter's span ends just before that callback, so a span that starts in the same
  // synchronous run belongs to the waiter.
  const handovers: { to: Trace | undefined; during: Trace | undefined }[] = []

  return {
    onStart(span) {
      const { name, kind } = span as OtelSpan
      if (!isOn() || kind === 1) return
      const handover = handovers.at(-1)?.during === current() ? handovers.pop() : undefined
      const trace = handover ? handover.to : current()
      spans.set(span, { trace, end: trace?.begin('span', String(name)) })
    },

    onEnd(span) {
      const known = spans.get(span)
      if (!known) return
      const { name, attributes, status } = span as OtelSpan
      const statement = attributes['db.query.text'] ?? attributes['db.statement']
      const error = status.code === 2 ? (status.message ?? 'failed') : undefined
      known.end?.(typeof statement === 'string' ? { kind: 'query', name: statement, error } : { name, error })
      if (known.trace === current() && handovers.length === 0) return
      if (handovers.push({ to: known.trace, during: current() }) === 1)
        process.nextTick(() => (handovers.length = 0))
    },

    forceFlush: async () => {},
    shutdown: async () => {},
  }
}
