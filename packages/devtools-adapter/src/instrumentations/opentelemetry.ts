import type { EventKind } from '../core/kinds/kind'
import { OTEL_SPAN, type OtelResult } from '../core/kinds/otel-span'
import type { Scope, Span } from '../core/model'
import type { Tracer } from '../core/tracer'
import { clock } from '../util/timers'

/** This fits OpenTelemetry's `SpanProcessor`. */
export interface SpanProcessor {
  onStart(span: object): void
  onEnd(span: object): void
  forceFlush(): Promise<void>
  shutdown(): Promise<void>
}

type HrTime = [seconds: number, nanoseconds: number]

interface OtelSpan {
  name: string
  kind: number
  /** It counts from the epoch. A span may be reported afterwards, with times of its own. */
  startTime?: HrTime
  duration?: HrTime
  attributes: Record<string, unknown>
  status: { code: number; message?: string }
}

/** Every copy of `@opentelemetry/api` 1 finds the app's context manager, and the active span, by these keys. */
const API = Symbol.for('opentelemetry.js.api.1')
const ACTIVE_SPAN = Symbol.for('OpenTelemetry Context Key SPAN')

type Globals = { [API]?: { context?: { active(): { getValue(key: symbol): object | undefined } } } }

const SERVER_KIND = 1
const CLIENT_KIND = 2
const ERROR_CODE = 2
/** `Date.now()` has whole milliseconds, so a span that starts now may seem this far off. */
const CLOCK_SLACK_MS = 2

const toMs = ([seconds, nanoseconds]: HrTime): number => seconds * 1000 + nanoseconds / 1e6

/** Returns the kinds of Kickscope's own spans that would report the same call. */
function duplicatesOf({ kind, attributes }: OtelSpan): EventKind[] | undefined {
  const has = (pattern: RegExp): boolean => Object.keys(attributes).some((name) => pattern.test(name))
  const system = String(attributes['db.system.name'] ?? attributes['db.system'])
  if (has(/^db\.(statement|query\.text|operation)/))
    return [/^(redis|valkey)$/.test(system) ? 'cache' : 'query']
  if (kind === CLIENT_KIND && has(/^http\.(request\.)?method$/)) return ['http']
  return has(/^(express|koa|fastify|hono|nestjs)\.type$/) ? ['middleware', 'guard', 'handler'] : undefined
}

export function createSpanProcessor(tracer: Tracer): SpanProcessor {
  const spans = new WeakMap<object, { context: Span | undefined; span: Span<OtelResult> | undefined }>()
  // A pool runs a waiting request's callback in the async context of the request that freed the connection.
  // The waiter's span ends just before that callback, so a span that starts in the same tick is the waiter's.
  const handovers: { to: Span | undefined; during: Scope | undefined }[] = []

  function findActiveSpan(): Span | undefined {
    const active = (globalThis as Globals)[API]?.context?.active().getValue(ACTIVE_SPAN)
    return active && spans.get(active)?.span
  }

  return {
    onStart: tracer.safely((otelSpan) => {
      const { name, kind, startTime } = otelSpan as OtelSpan
      // The span of the incoming request itself would only repeat the activity.
      if (!tracer.isRecording() || kind === SERVER_KIND) return
      tracer.findParentsWith(findActiveSpan)
      const current = tracer.current()
      const handover = handovers.at(-1)?.during === current?.scope ? handovers.pop() : undefined
      const context = handover ? handover.to : current
      const age = startTime ? Date.now() - toMs(startTime) : 0
      const start = clock() - (Math.abs(age) > CLOCK_SLACK_MS ? age : 0)
      const span = context && tracer.run(context, () => tracer.start(OTEL_SPAN, String(name), { start }))
      spans.set(otelSpan, { context, span })
    }),

    onEnd: tracer.safely((otelSpan) => {
      const known = spans.get(otelSpan)
      if (!known) return
      const { name, attributes, status, duration } = otelSpan as OtelSpan
      const statement = attributes['db.query.text'] ?? attributes['db.statement']
      tracer.end(known.span, {
        name,
        statement: typeof statement === 'string' ? statement : undefined,
        duplicates: duplicatesOf(otelSpan as OtelSpan),
        error: status.code === ERROR_CODE ? (status.message ?? 'failed') : undefined,
        durationMs: duration && toMs(duration),
      })
      const during = tracer.current()?.scope
      if (known.context?.scope === during && handovers.length === 0) return
      if (handovers.push({ to: known.context, during }) === 1) process.nextTick(() => handovers.splice(0))
    }),

    forceFlush: async () => {},
    shutdown: async () => {},
  }
}
