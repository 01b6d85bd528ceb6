import type { Json } from './integrations'
import type { Conversation, ModelCall } from './models'
import type { Body } from './body'
import type { SourceLocation } from './structure'

export interface Mail {
  from: string
  /** Several addresses are joined by commas. */
  to: string
  cc?: string
  bcc?: string
  subject: string
  /** These two are absent if the app gave them as a stream or a file. */
  text?: string
  html?: string
  /** These are the names of the first 20 attachments. */
  attachments?: string[]
  /** The text or the HTML is cut or left out. */
  truncated?: true
}

/** These are the first five rows of a result. Each row has one value for each of the first 30 columns. */
export interface FirstRows {
  columns: string[]
  rows: Json[][]
}

/** An event is one span of a request or an operation: a step, a query, a call or a log line. */
export interface TimelineEvent {
  /** The id is unique within its timeline. Runs that an earlier release stored have none. */
  id?: number
  /** This is the id of the event that made this one. It always names an event of the same timeline. */
  parentId?: number
  /**
   * An `operation` is a GraphQL root field, a tRPC procedure or one of the app's own, and a `resolver` is a
   * nested GraphQL field. A `connection` is a wait for a pool, and is listed only while it lasts or if it fails.
   * A `compile` is a dev server's work, and a `transaction` is the parent of its statements. Only a viewer makes a
   * `process`, for another activity of a trace. Later versions add kinds.
   */
  kind:
    | 'http'
    | 'query'
    | 'span'
    | 'log'
    | 'cache'
    | 'middleware'
    | 'guard'
    | 'handler'
    | 'operation'
    | 'resolver'
    | 'connection'
    | 'compile'
    | 'process'
    | 'transaction'
    | 'mail'
  name: string
  /** It counts from the start of the request, and is negative for a span that says it began earlier. */
  startMs: number
  /** It is absent for a log line, and for a span that is still open or was open when the request ended. */
  durationMs?: number
  /** These three describe an outgoing call. */
  status?: number
  requestHeaders?: Record<string, string>
  responseHeaders?: Record<string, string>
  /** An outgoing call has these with the `bodies` option. A model's streamed answer is in `conversation` instead. */
  requestBody?: Body
  responseBody?: Body
  /** An outgoing call to a language model has these two. */
  llm?: ModelCall
  conversation?: Conversation
  mail?: Mail
  /** This much of an outgoing call's duration was spent in its agent's queue, until a connection was free. */
  queuedMs?: number
  error?: string
  /** This is the app's line that made the call, or the place where a step is defined. */
  source?: SourceLocation
  /** These are the first five of the app's own frames at the call, innermost first. `source` is the first. */
  callers?: SourceLocation[]
  /** A query has its first 50 parameters, and the rows that it returned or changed. */
  params?: Json[]
  rows?: number
  firstRows?: FirstRows
  /** The app still holds what it needs to ask for this query's plan. */
  explainable?: true
  /** This is how a transaction ended. */
  outcome?: 'committed' | 'rolled back'
  /** A query or a cache command waited this long for a free connection, before `startMs`. */
  waitMs?: number
  /** The query has not been sent, because its pool has given it no connection. */
  waitsForConnection?: true
  /** A cache command that reads says whether it found a value, and Next.js's `fetch` whether it needed no call. */
  hit?: boolean
  /** These two describe a log line. */
  level?: string
  fields?: Json
}
