import { REPEATS, type EndEvent, type Event, type Recording, type Trace } from '../contracts/tap'
import { clock } from '../util/timers'

/** Fits OpenTelemetry's `SpanProcessor`. */
export interface SpanProcessor {
  onStart(span: object): void
  onEnd(span: object): void
  forceFlush(): Promise<void>
  shutdown(): Promise<void>
}

type HrTime = [seconds: number, nanoseconds: number]

/** `Date.now()` is whole milliseconds, so a span that starts now may seem this far off. */
const CLOCK_SLACK_MS = 2

const toMs = ([seconds, nanoseconds]: HrTime): number => seconds * 1000 + nanoseconds / 1e6

interface OtelSpan {
  name: string
  /** 1 is the span of the incoming request itself. */
  kind: number
  /** Since the epoch. A span may be reported afterwards, with times of its own. */
  startTime?: HrTime
  duration?: HrTime
  attributes: Record<string, unknown>
  status: { code: number; message?: string }
}

function repeatsOf({ kind, attributes }: OtelSpan): Event['kind'][] | undefined {
  const has = (pattern: RegExp): boolean => Object.keys(attributes).some((name) => pattern.test(name))
  if (has(/^db\.(statement|query\.text|operation)/)) return ['query', 'cache']
  if (kind === 2 && has(/^http\.(request\.)?method$/)) return ['http']
  return has(/^(express|koa|fastify|hono|nestjs)\.type$/) ? ['middleware', 'guard', 'handler'] : undefined
}

export function createSpanProcessor({ isOn, current, safely }: Recording): SpanProcessor {
  const spans = new WeakMap<object, { trace: Trace | undefined; end: EndEvent | undefined }>()
  // A pool runs a waiting request's callback in the async context of the request that freed the
  // connection. The waiter's span ends just before that callback, so a span that starts in the same
  // synchronous run belongs to the waiter.
  const handovers: { to: Trace | undefined; during: Trace | undefined }[] = []

  return {
    onStart: safely((span) => {
      const { name, kind, startTime } = span as OtelSpan
      if (!isOn() || kind === 1) return
      const handover = handovers.at(-1)?.during === current() ? handovers.pop() : undefined
      const trace = handover ? handover.to : current()
      const age = startTime ? Date.now() - toMs(startTime) : 0
      const began = clock() - (Math.abs(age) > CLOCK_SLACK_MS ? age : 0)
      spans.set(span, { trace, end: trace?.begin('span', String(name), began) })
    }),

    onEnd: safely((span) => {
      const known = spans.get(span)
      if (!known) return
      const { name, attributes, status, duration } = span as OtelSpan
      const statement = attributes['db.query.text'] ?? attributes['db.statement']
      const error = status.code === 2 ? (status.message ?? 'failed') : undefined
      const what = typeof statement === 'string' ? { kind: 'query' as const, name: statement } : { name }
      known.end?.({
        ...what,
        [REPEATS]: repeatsOf(span as OtelSpan),
        error,
        durationMs: duration && toMs(duration),
      })
      if (known.trace === current() && handovers.length === 0) return
      if (handovers.push({ to: known.trace, during: current() }) === 1)
        process.nextTick(() => (handovers.length = 0))
    }),

    forceFlush: async () => {},
    shutdown: async () => {},
  }
}
