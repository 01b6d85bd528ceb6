import type { SourceLocation } from './structure'
import type { OperationRun } from './operations'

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
  /** The middleware that answered or failed in place of the route's handler. */
  answeredBy?: string
  /** The first 50 that ran inside it. */
  operations?: OperationRun[]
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
}

export interface RecordingState {
  recording: boolean
  /** Set by the `record` option, so it does not stop by itself. */
  pinned: boolean
}

export interface RequestsResponse extends RecordingState {
  /** Newest first. */
  requests: RequestSummary[]
  errorGroups: ErrorGroup[]
}

export interface StackFrame {
  name: string
  /** Absent for Node's own frames, whose place is in `name`. */
  source?: SourceLocation
  library: boolean
}

export interface ErrorDetails {
  name: string
  message: string
  /** Such as `ECONNREFUSED`. */
  code?: string
  stack: StackFrame[]
  cause?: ErrorDetails
  /** Those that it gathers, as an `AggregateError` does. */
  errors?: ErrorDetails[]
}

export interface TimelineEvent {
  kind: 'http' | 'query' | 'span' | 'log'
  name: string
  /** From the start of the request; negative for a span that says it began earlier. */
  startMs: number
  /** Absent for a log line, and for what had not ended when the request did. */
  durationMs?: number
  /** Of an outgoing call. */
  status?: number
  error?: string
}

/** Headers and timeline are there only if it was recorded. */
export interface RequestDetails extends RequestSummary {
  error?: ErrorDetails
  /** Those that further operations inside it threw, up to four. */
  otherErrors?: ErrorDetails[]
  answeredBySource?: SourceLocation
  requestHeaders?: Record<string, string>
  responseHeaders?: Record<string, string>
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
] as const

export type FindingRule = (typeof FINDING_RULES)[number]

export interface Finding {
  rule: FindingRule
  severity: 'error' | 'warning'
  message: string
  fix: string
  source?: SourceLocation
}

export interface FindingsResponse {
  findings: Finding[]
  /** A rule has more than are listed. */
  truncated?: true
}
