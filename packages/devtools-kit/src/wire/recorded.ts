import type { Json } from './integrations'
import type { RecordingState } from './requests'
import type { SourceLocation } from './structure'

/** Summarises the recorded executions of one statement, whatever their values. */
export interface QueryGroup {
  id: number
  statement: string
  count: number
  errors: number
  totalMs: number
  /** `p95` and `maxMs` are absent if no execution has a known duration. */
  p95?: number
  maxMs?: number
  /** These are the keys of the first 20 routes and operations that ran the statement. */
  routes: string[]
  source?: SourceLocation
}

export interface QueriesResponse extends RecordingState {
  /** The queries are sorted by total time. */
  queries: QueryGroup[]
  drivers: string[]
  /** The statements that ran least recently have been dropped. */
  truncated?: true
}

export interface LogLine {
  id: number
  time: string
  level: string
  message: string
  fields?: Json
  /** This is the method and masked URL of the request that logged the line, or an operation's kind and name. */
  request?: string
  /** This is the id of that request or operation. It is absent once that is no longer stored. */
  requestId?: string
}

export interface LogsResponse extends RecordingState {
  /** The lines are sorted newest first. */
  logs: LogLine[]
  drivers: string[]
}
