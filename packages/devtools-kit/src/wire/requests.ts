import type { SourceLocation } from './structure'
import type { OperationRun } from './operations'
import type { TimePart } from './route'
import type { TimelineEvent } from './timeline'

/** A request, or an operation outside one. That has `kind` as its method, its name as URL and route, and status 0. */
export interface RequestSummary {
  id: string
  /** Only for an operation. */
  kind?: string
  method: string
  /** With secrets masked. */
  url: string
  /** The pattern, such as `/users/:id`. */
  route: string
  /** Its key in `routeLatency`. */
  routeKey: string
  status: number
  durationMs: number
  startedAt: string
  error?: { name: string; message: string; code?: string }
  /** Why a 4xx was given, from its error or its response's body. */
  reason?: string
  /** The middleware that answered or failed in place of the route's handler. */
  answeredBy?: string
  /** The first 50 that ran inside it. */
  operations?: OperationRun[]
  /** If it was recorded: its queries, their time together, and the first 100 of their ids in `/queries`. */
  queryCount?: number
  queryMs?: number
  queryIds?: number[]
}

/** Failures with the same name, message, code and place of the throw. */
export interface ErrorGroup {
  name: string
  message: string
  code?: string
  count: number
  /** Of the latest; its request may have left the rings. */
  lastId: string
  routeKey: string
  /** The app's innermost line in its stack. */
  source?: SourceLocation
}

/** The queries of a route's or an operation's recorded runs. */
export interface QueryTally {
  runs: number
  queries: number
  /** In one run. */
  min: number
  max: number
}

export interface RecordingState {
  recording: boolean
  /** Set by the `record` option, so it does not stop by itself. */
  pinned: boolean
  /** With `record: 'auto'`, while there is too much traffic. */
  paused?: true
}

export interface RequestsResponse extends RecordingState {
  /** Newest first. */
  requests: RequestSummary[]
  errorGroups: ErrorGroup[]
  /** By the key of a route or an operation. */
  queriesByRoute: Record<string, QueryTally>
  /** The drivers and loggers that recording has found. */
  drivers: string[]
}

export interface StackFrame {
  name: string
  /** Absent for Node's own frames, whose place is in `name`. */
  source?: SourceLocation
  library: boolean
}

/** Masked lines around a place in the app's own source. */
export interface Excerpt extends SourceLocation {
  firstLine: number
  lines: string[]
}

export interface ErrorDetails {
  name: string
  message: string
  /** Such as `ECONNREFUSED`. */
  code?: string
  stack: StackFrame[]
  /** At the app's innermost frame. Absent if its file has changed since the app started. */
  excerpt?: Excerpt
  cause?: ErrorDetails
  /** Those that it gathers, as an `AggregateError` does. */
  errors?: ErrorDetails[]
}

export interface Body {
  /** Masked. For an upload, a line for each part; empty for other binary data. */
  text: string
  contentType: string
  /** In bytes: decompressed if all of it was kept, else as sent. */
  size: number
  truncated?: true
}

/** Headers and timeline are there only if it was recorded. */
export interface RequestDetails extends RequestSummary {
  error?: ErrorDetails
  /** Those that further operations inside it threw, up to four. */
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
  timeMs?: Record<TimePart, number>
}
