// This file makes the masked copy of an activity, which is all that the store hands out.
import type { RequestDetails, RequestSummary, TimelineEvent } from '@kickscope/kit/protocol'
import type { Log } from '../../util/log'
import { splitRouteKey } from '../../util/route-key'
import { maskValues, maskValuesIn } from '../../redaction/known-values'
import type { Redactor } from '../../redaction/redactor'
import type { CallSite } from '../../reflection/call-site'
import { snapshotError, type ErrorSnapshot } from '../../reflection/error-snapshot'
import { stringBytes } from '../../util/text'
import { clock, epochNow } from '../../util/timers'
import { toThreeDecimals } from '../../util/values'
import { HTTP, isClientError, isFailure, keysOf } from '../activity'
import { compileMsOf } from '../compile-time'
import { redactExchange, type Exchange } from '../http/exchange'
import type { SpanFields } from '../kinds/kind'
import type { PlanSource } from '../kinds/plan-source'
import type { Activity, EndedActivity, Span, Timeline } from '../model'
import { splitTime, type TimeSplit } from '../time-split'
import { traceIdOf } from '../trace-context'
import { dropSpanContent } from './raw-size'
import { reasonIn } from './reason'

/** These estimate what a span's and an activity's objects take, beside their text. */
const SPAN_BYTES = 500
const ACTIVITY_BYTES = 2000

const INTERNAL_FIELDS = new Set<string>([
  'answeredAt',
  'content',
  'definedBy',
  'duplicates',
  'planSource',
  'statement',
  'textLength',
] satisfies (keyof SpanFields)[])

/** A span's name and source locations are looked up only when somebody reads it. */
export interface StoredSpan {
  event: TimelineEvent
  definedBy: object | undefined
  callers: CallSite | undefined
  /** This is not masked. It is only ever handed back to the query's own database. */
  planSource?: PlanSource
}

export interface StoredRecording {
  spans: StoredSpan[]
  details: Omit<RequestDetails, keyof RequestSummary | 'otherErrors' | 'answeredBySource' | 'timeline'>
}

export interface StoredActivity {
  number: number
  summary: RequestSummary
  isFailure: boolean
  answeredBy: object | undefined
  /** The first error is the cause of a failure. */
  errors: ErrorSnapshot[]
  recording: StoredRecording | undefined
  /** This estimates the memory that a recorded activity takes. */
  bytes: number
  /** This has an entry for each key that the timeline counts for. The split is absent if it is not known. */
  timeByKey: Map<string, TimeSplit | undefined>
}

export interface RedactOptions {
  redactor: Redactor
  idOf(number: number): string
  instance(): string
  log: Log
}

/** `secrets` are the values that the request's path held under a secret's name. */
export function toStoredSpan(
  span: Span,
  origin: number,
  secrets: string[],
  content?: Partial<TimelineEvent>,
): StoredSpan {
  const { fields } = span
  let { parent } = span
  while (parent && parent.listing !== 'listed') parent = parent.parent
  const event = { id: span.id, parentId: parent?.id } as TimelineEvent & Record<string, unknown>
  for (const name in fields) if (!INTERNAL_FIELDS.has(name)) event[name] = fields[name as keyof SpanFields]
  Object.assign(event, content)
  event.startMs = toThreeDecimals(span.start - origin)
  event.durationMs = span.durationMs && toThreeDecimals(span.durationMs)
  // The event is copied before it is masked, because the list of log lines shares its fields.
  const masked = secrets.length > 0 ? structuredClone(event) : event
  maskValuesIn(masked, secrets)
  return { event: masked, definedBy: fields.definedBy, callers: span.callers, planSource: fields.planSource }
}

function redactContent(
  { fields }: Span,
  { redactor, log }: RedactOptions,
): Partial<TimelineEvent> | undefined {
  try {
    return fields.content?.redact(redactor)
  } catch (error) {
    log.failure('What a call sent or received could not be read', error)
    return undefined
  }
}

export function redactRecording(
  { kind, start }: Activity,
  { timeline, exchange, end }: { timeline: Timeline; exchange: Exchange | undefined; end: number },
  secrets: string[],
  options: RedactOptions,
): StoredRecording {
  const { redactor, log } = options
  const masked =
    exchange && redactExchange(exchange, redactor, (error) => log.failure('A body could not be read', error))
  maskValuesIn(masked, secrets)
  const hasOmitted = Object.keys(timeline.omitted ?? {}).length > 0
  return {
    spans: timeline.spans
      .toSorted((a, b) => a.start - b.start || a.id - b.id)
      .map((span) => toStoredSpan(span, start, secrets, redactContent(span, options))),
    details: {
      requestHeaders: masked?.requestHeaders,
      responseHeaders: masked?.responseHeaders,
      requestBody: masked?.requestBody,
      responseBody: masked?.responseBody,
      truncated: hasOmitted || timeline.isInterrupted || undefined,
      omitted: hasOmitted ? { ...timeline.omitted } : undefined,
      timeMs: splitTime(timeline, start, end, kind !== HTTP),
    },
  }
}

/** Returns the fields that a running and an ended activity have in common. `url` must be masked already. */
export function identify(
  { number, kind, method, start, operations, isPrefetch }: Activity,
  key: string,
  url: string,
  { idOf }: RedactOptions,
): Omit<RequestSummary, 'status' | 'durationMs'> {
  const { route } = splitRouteKey(key)
  // On the wire, an operation has its kind as its method and its name as its URL.
  const isRequest = kind === HTTP
  const startedAt = new Date(epochNow() - (clock() - start)).toISOString()
  return {
    id: idOf(number),
    kind: isRequest ? undefined : kind,
    method: isRequest ? method : kind,
    url: isRequest ? url : route,
    route,
    routeKey: key,
    startedAt,
    operations,
    prefetch: isPrefetch || undefined,
  }
}

function redactErrors(
  activity: Activity,
  secrets: string[],
  { redactor, log }: RedactOptions,
): ErrorSnapshot[] {
  const mask = (text: string, max?: number): string => maskValues(redactor.text(text, max), secrets)
  // Scanners cause many 4xx, and formatting a stack is the costly part.
  const firstStack = isFailure(activity) ? 'whole' : 'none'
  const errors = activity.thrown ?? (activity.loggedError ? [activity.loggedError] : [])
  try {
    return errors.map((error, index) => snapshotError(error, mask, index === 0 ? firstStack : 'short'))
  } catch (error) {
    log.failure('An error could not be read', error)
    return []
  }
}

function timeByKeyOf(activity: EndedActivity, whole: TimeSplit | undefined): StoredActivity['timeByKey'] {
  const { timeline, start, durationMs, operations } = activity
  return new Map(
    keysOf(activity).map((key) => {
      if (!timeline || key === activity.key) return [key, whole]
      // An operation inside a request has only its own stretch of the timeline.
      const { startMs, durationMs: ownMs = durationMs } = operations![0]!
      return [key, splitTime(timeline, start + startMs, start + Math.min(startMs + ownMs, durationMs), true)]
    }),
  )
}

function bytesOf({ spans, details }: StoredRecording, url: string, errors: ErrorSnapshot[]): number {
  const { requestBody, responseBody, requestHeaders, responseHeaders } = details
  const rest = JSON.stringify([url, errors, requestHeaders, responseHeaders, spans.map(({ event }) => event)])
  const bodies = stringBytes(requestBody?.text ?? '') + stringBytes(responseBody?.text ?? '')
  const plans = spans.reduce((sum, { planSource }) => sum + (planSource?.bytes ?? 0), 0)
  return bodies + plans + stringBytes(rest) + spans.length * SPAN_BYTES + ACTIVITY_BYTES
}

/** Makes the masked copy of an activity, and clears the raw data from the original. */
export function redactActivity(activity: EndedActivity, options: RedactOptions): StoredActivity {
  const { key, timeline, exchange, start, durationMs } = activity
  const { url, secrets } = options.redactor.url(activity.url, splitRouteKey(key).route)
  const recording =
    timeline && redactRecording(activity, { timeline, exchange, end: start + durationMs }, secrets, options)
  const errors = redactErrors(activity, secrets, options)
  const [error] = errors
  const body = recording?.details.responseBody
  const stored: StoredActivity = {
    number: activity.number,
    summary: Object.assign(
      identify(activity, key, url, options),
      {
        status: activity.status ?? 0,
        durationMs: toThreeDecimals(durationMs),
        compileMs: toThreeDecimals(compileMsOf(activity)) || undefined,
        error: error && {
          name: error.name,
          message: error.message,
          code: error.code,
          logged: activity.thrown ? undefined : true,
        },
        reason: isClientError(activity) ? error?.message || (body && reasonIn(body)) : undefined,
      },
      activity.queries,
      timeline && { ...activity.trace, traceId: traceIdOf(activity, options.instance()) },
    ),
    isFailure: isFailure(activity),
    answeredBy: activity.answeredBy,
    errors,
    recording,
    bytes: recording ? bytesOf(recording, url, errors) : 0,
    timeByKey: timeByKeyOf(activity, recording?.details.timeMs),
  }
  // A connection or a timer of the app may keep a span alive.
  if (timeline) dropSpanContent(timeline)
  activity.url = ''
  activity.timeline = activity.exchange = activity.thrown = activity.loggedError = undefined
  if (activity.compiling) activity.compiling.span = undefined
  return stored
}
