import type { Body } from './body'
import type { SourceLocation } from './structure'
import type { OperationRun } from './operations'
import type { TimePart } from './route'
import type { TimelineEvent } from './timeline'

/**
 * Summarises a request, or an operation that ran outside any request. For an operation, `method` is its kind,
 * `url` and `route` are its name, and `status` is 0.
 */
export interface RequestSummary {
  id: string
  /** Only an operation has a kind. */
  kind?: string
  method: string
  /** Secrets in the URL are masked. */
  url: string
  /** This is the route's pattern, such as `/users/:id`. */
  route: string
  /** This is the route's key in `routeLatency`. */
  routeKey: string
  status: number
  durationMs: number
  /** A dev server spent this much of the duration compiling and loading code. The route's latency leaves it out. */
  compileMs?: number
  /** The browser asked for a page that its user had not opened yet. */
  prefetch?: true
  /** A recorded activity has a W3C trace id, which is its caller's if that sent a `traceparent`. */
  traceId?: string
  /** This is the parent id from that header. */
  traceParent?: string
  /** This is a job's queue and id, as `emails:17`. */
  jobId?: string
  /** These are the first 20 jobs that it added, each with the span that did. */
  addedJobs?: { jobId: string; name: string; spanId?: number }[]
  startedAt: string
  error?: Pick<ErrorDetails, 'name' | 'message' | 'code' | 'logged'>
  /** The reason for a 4xx is taken from the error or from the response's body. */
  reason?: string
  /** This names the middleware that answered or failed in place of the route's handler. */
  answeredBy?: string
  /** These are the first 50 operations that ran inside the request. */
  operations?: OperationRun[]
  /**
   * A recorded request has the number of its queries, their total time, and up to 100 of their ids in
   * `/queries`.
   */
  queryCount?: number
  queryMs?: number
  queryIds?: number[]
}

/** Groups the failures that have the same name, message, code and throw location. */
export interface ErrorGroup {
  name: string
  message: string
  code?: string
  count: number
  /** This is the id of the latest request that failed this way, which may no longer be stored. */
  lastId: string
  routeKey: string
  /** This is the innermost frame of the app's own code in the stack. */
  source?: SourceLocation
  /** These are the variables of the app's innermost frame, at the latest throw that has any. */
  locals?: StackFrame['locals']
}

/** Counts the queries of the recorded requests to one route, or invocations of one operation. */
export interface QueryTally {
  runs: number
  queries: number
  /** `min` and `max` are the fewest and the most queries in one request or invocation. */
  min: number
  max: number
}

export interface RecordingState {
  recording: boolean
  /** The `record` option turned recording on, so it does not stop by itself. */
  pinned: boolean
  /** With `record: 'auto'`, recording is paused while there is too much traffic. */
  paused?: true
  /** The app has loaded these packages, each with its version, and their calls cannot be recorded. */
  unreached?: string[]
  /** The project depends on these libraries, and none has been seen in the app so far. `remedy` is for a bundled one. */
  unseen?: {
    packages: string[]
    /** These of them are known to be bundled, and to have no diagnostics channels. */
    bundled?: string[]
    remedy: string
  }
}

export interface RequestsResponse extends RecordingState {
  /** The requests are sorted newest first. */
  requests: RequestSummary[]
  errorGroups: ErrorGroup[]
  /** The key is that of a route or an operation. */
  queriesByRoute: Record<string, QueryTally>
  /** These are the drivers and loggers that recording has found. */
  drivers: string[]
}

export interface StackFrame {
  name: string
  /** Node's own frames have no `source`; their location is part of `name`. */
  source?: SourceLocation
  library: boolean
  /** Up to five of the app's frames have their variables as they were at the throw, each as a masked preview. */
  locals?: Record<string, string>
}

/**
 * Values are captured from an app's first failure on. They are not while it throws very often, or while a real
 * debugger may attach.
 */
export type NoLocalsReason = 'first-failure' | 'many-throws' | 'debugger'

/** An excerpt holds the masked lines around a location in the app's own source. */
export interface Excerpt extends SourceLocation {
  firstLine: number
  lines: string[]
}

export interface ErrorDetails {
  name: string
  message: string
  /** This is the error's `code`, such as `ECONNREFUSED`. */
  code?: string
  /** The app caught and logged the error, and then failed the request itself. */
  logged?: true
  stack: StackFrame[]
  /** This says why no frame has `locals`, where they could have been captured. */
  noLocals?: NoLocalsReason
  /**
   * The excerpt shows the app's innermost frame. It is absent if that file has changed since the app started.
   */
  excerpt?: Excerpt
  cause?: ErrorDetails
  /** These are the errors inside an `AggregateError` or the like. */
  errors?: ErrorDetails[]
}

/** The headers and the timeline are present only if the request was recorded. */
export interface RequestDetails extends RequestSummary {
  error?: ErrorDetails
  /** These are up to four more errors, thrown by other operations inside the request. */
  otherErrors?: ErrorDetails[]
  answeredBySource?: SourceLocation
  requestHeaders?: Record<string, string>
  responseHeaders?: Record<string, string>
  requestBody?: Body
  responseBody?: Body
  /** The list is flat and sorted by start. `parentId` makes a tree of it. */
  timeline?: TimelineEvent[]
  /** The timeline is incomplete: events were left out, or recording stopped midway. */
  truncated?: true
  /** This counts the events of each kind that were left out of a long timeline. */
  omitted?: Partial<Record<TimelineEvent['kind'], number>>
  /**
   * This splits the duration into parts that never overlap, and includes the events that were left out.
   * It is absent when the split is not known exactly.
   */
  timeMs?: Record<TimePart, number> & { compile?: number }
}
