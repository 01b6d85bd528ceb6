import type { SourceLocation } from './structure'
import type { OperationRun } from './operations'
import type { Json } from './integrations'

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

export interface TimelineEvent {
  /** Later versions add kinds. */
  kind: 'http' | 'query' | 'span' | 'log' | 'cache' | 'middleware' | 'guard' | 'handler'
  name: string
  /** From the start of the request; negative for a span that says it began earlier. */
  startMs: number
  /** Absent for a log line, and for what had not ended when the request did. */
  durationMs?: number
  /** Of an outgoing call. */
  status?: number
  requestHeaders?: Record<string, string>
  responseHeaders?: Record<string, string>
  error?: string
  /** The app's line that asked, or where a step is defined. */
  source?: SourceLocation
  /** Of a query: its first 50 parameters, the rows that it gave or changed, and the wait for a connection before it. */
  params?: Json[]
  rows?: number
  waitMs?: number
  /** Of a cache command that reads. */
  hit?: boolean
  /** Of a log line. */
  level?: string
  fields?: Json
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
  timeline?: TimelineEvent[]
  truncated?: true
}

export const FINDING_RULES = [
  'dependency-cycle',
  'missing-dependency',
  'captive-dependency',
  'init-failed',
  'shadowed-route',
  'duplicate-route',
  'repeated-query',
  'event-loop-blocked',
  'memory-growth',
  'queue-without-worker',
  'slow-query',
] as const

export type FindingRule = (typeof FINDING_RULES)[number]

export interface Finding {
  rule: FindingRule
  severity: 'error' | 'warning'
  message: string
  fix: string
  /** The route or operation that it is about. */
  routeKey?: string
  source?: SourceLocation
}

export interface FindingsResponse {
  findings: Finding[]
  /** A rule has more than are listed. */
  truncated?: true
}
