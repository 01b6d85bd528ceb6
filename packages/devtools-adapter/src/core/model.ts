// The core records two things: activities, and the spans inside them.
//
// What each request keeps is made by classes. V8 allocates an object literal in the old generation for good once its
// first objects have survived, as those of the first requests do, and a dead object there keeps young ones alive.
import type { IncomingMessage, ServerResponse } from 'node:http'
import type { OperationRun, RequestSummary, TimePart } from '@kickscope/kit/protocol'
import type { CallSite } from '../reflection/call-site'
import type { Exchange } from './http/exchange'
import type { NameRoute } from './http/route-naming'
import type { Budget, EventKind, SpanFields, SpanKind } from './kinds/kind'

/**
 * An activity is an HTTP request, or an operation outside any request, such as a job. It holds raw data, so
 * nothing outside the core reads it: the store hands out masked copies. It is one flat object because every
 * request gets one, recorded or not.
 */
export interface Activity {
  /** Activities are numbered from 1 in the order in which they begin. */
  readonly number: number
  readonly kind: string
  /** These two are empty for an operation. The URL is not masked. */
  readonly method: string
  url: string
  /** The key is `GET /users/:id` or `job emails`. A request has none until it ends. */
  key: string
  /** The start is a reading of `clock()`. */
  readonly start: number
  /** An activity has no duration while it runs. */
  durationMs: number | undefined
  /** Only a request that has ended has a status. */
  status: number | undefined
  /** An event stream is long without being slow. */
  streaming: boolean
  /** This is the middleware that responded in place of a route's handler. */
  answeredBy: object | undefined
  /** An operation inside it threw, or the app named an error. That is a failure whatever the status. */
  failed: boolean
  /** The first of these errors is the cause. They are held only until the store has read them. */
  thrown: unknown[] | undefined
  /** This is the last `Error` that the app logged, which explains a 5xx that has no other error. */
  loggedError: object | undefined
  operations: OperationRun[] | undefined
  /** Only a request for which a dev server has compiled code has this. */
  compiling: Compiling | undefined
  /** The browser asked for a page that its user has not opened yet. */
  isPrefetch: boolean
  /** The queries feature fills this in when a recorded activity ends. */
  queries: Pick<RequestSummary, 'queryCount' | 'queryMs' | 'queryIds'> | undefined
  /** This is its index in the list of running activities, or -1. */
  runningIndex: number
  /** Its async work runs under this span. It has one only while it runs, and only if something needs the context. */
  root: Span | undefined
  /** Only a recorded activity has these three, and `trace` only if another activity has to do with it. */
  trace: Pick<RequestSummary, 'traceId' | 'traceParent' | 'jobId' | 'addedJobs'> | undefined
  timeline: Timeline | undefined
  exchange: Exchange | undefined
  /** A request has this until it ends, so that the store never keeps Node's objects alive. */
  http: OpenRequest | undefined
}

interface Compiling {
  /** This counts the compilations that are under way. They may overlap, and their time counts once. */
  pending: number
  /** These two are readings of `clock()`: when the pending ones began, and when the last one ended. */
  since: number
  endedAt: number
  totalMs: number
  /** At least one of the pending ones has turned out to be the dev server's work. */
  isCertain: boolean
  span?: Span<unknown>
}

export type EndedActivity = Activity & { durationMs: number }

export interface OpenRequest {
  req: IncomingMessage
  res: ServerResponse
  nameRoute: NameRoute<unknown>
  subject: unknown
  keepsPrototype: boolean
  /** A request that enters the app a second time may be named by that second pass. */
  nameAgain: NameRoute<unknown> | undefined
}

/** A span is one step, query, call or log line. `Result` is what the tracer takes to end it. */
export interface Span<Result = never> {
  /** The id is unique within its timeline. An activity's root span has the id 0, and is never listed. */
  readonly id: number
  readonly parent: Span | undefined
  /** A query or a log line outside any activity has no scope. */
  readonly scope: Scope | undefined
  readonly kind: SpanKind<never, Result>
  /** The fields come from the kind's `redact`, so a span holds no raw data. */
  readonly fields: SpanFields
  readonly callers: CallSite | undefined
  /** The start is a reading of `clock()`. */
  start: number
  /** A span that has ended may still have no duration: a log line has none. */
  durationMs: number | undefined
  isOpen: boolean
  /** An `omitted` span was listed once, and was then left out of a long timeline. */
  listing: 'unlisted' | 'listed' | 'omitted'
}

/**
 * A scope links spans to their activity. One of the app's timers or promises may hold a span for ever, so the
 * scope lets go of the activity when that ends, and keeps only what a late log line needs.
 */
export interface Scope {
  activity: Activity | undefined
  readonly number: number
  readonly method: string
  /** The URL is not masked. A log line that quotes a secret from its path is masked with it and the key. */
  readonly url: string
  key: string | undefined
}

export type Interval = [part: TimePart | 'compile', from: number, to: number]

/** A timeline holds the spans of one recorded activity. */
export interface Timeline {
  spans: Span[]
  lastId: number
  /** The timeline is trimmed to this many spans whenever it has twice as many, and at its end. */
  limit: number
  /** This is the middleware, guard or handler that has the request now. */
  step: Span | undefined
  omitted: Partial<Record<EventKind, number>> | undefined
  /** This counts the omitted spans that are still open, whose time is therefore unknown. */
  omittedOpen: number
  /** These intervals belong to spans that are not listed. The list is `undefined` once it has overflowed. */
  unlistedTime: Interval[] | undefined
  /** These count down what its spans may still hold: of bodies, rows and mail, and of values for query plans. */
  budgets: Record<'content' | 'plans', Budget>
  /** Recording stopped while the activity ran, so spans may be missing. */
  isInterrupted: boolean
}
