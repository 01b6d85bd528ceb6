import type { TimelineEvent } from '@kickscope/kit/protocol'
import type { Redactor } from '../../redaction/redactor'
import type { Statement } from '../../redaction/statement'
import type { PlanSource } from './plan-source'

export type EventKind = TimelineEvent['kind']

/** These are the fields of an event that come from its kind. The timeline adds the others. */
type WireFields = Omit<TimelineEvent, 'id' | 'parentId' | 'startMs' | 'durationMs' | 'source' | 'callers'>

/** A budget counts down the bytes that the spans of one activity may still hold. */
export interface Budget {
  left: number
}

/** Content is what takes too long to mask on the request path: bodies, rows, a mail, or a line of JSON. */
export interface SpanContent {
  /** This estimates the memory that it holds. */
  bytes(): number
  /** Lets go of what it holds, to save memory. */
  drop(): void
  /** It is called once, when its span or its activity ends. `start` is the span's. */
  close?(start: number, redactor: Redactor): Partial<WireFields>
  /** It runs when the activity is masked, which for a running one may be more than once. */
  redact(redactor: Redactor): Partial<WireFields>
}

/** These are masked and bounded, apart from `content` and `planSource`. None of those below reaches the wire. */
export interface SpanFields extends WireFields {
  /** A step is named after this function when somebody reads it, because finding the name can be slow. */
  definedBy?: object
  /** The span is dropped if one of Kickscope's own, of one of these kinds, reports the same call. */
  duplicates?: EventKind[]
  /** A call whose body is never read is taken to have ended at this reading of `clock()`, when it was answered. */
  answeredAt?: number
  /** The queries feature groups by this, and then clears it. */
  statement?: Statement
  /** This is the length of the fields' text, apart from the name, where that may be long. */
  textLength?: number
  content?: SpanContent
  planSource?: PlanSource
}

/** A kind turns what an instrumentation saw into fields that may be shown. Raw data has no other way to a span. */
export interface SpanKind<Data, Result = unknown> {
  /** It runs when the span starts, so it sees the data before the app can change it. */
  redact(data: Data, redactor: Redactor): SpanFields
  /** It runs when the span ends, and its fields replace the earlier ones. */
  redactResult?: (result: Result, redactor: Redactor) => Partial<SpanFields>
  /** The tracer records the app's frames at the start. */
  hasCallers?: true
  /** The span is recorded outside activities too, for a feature that lists all of its kind. */
  isAppWide?: true
  /** The span is a moment, and ends as it starts. */
  isInstant?: true
  /** The span is too common to list, unless it has a child or an error. */
  isListedOnDemand?: true
}
