import type { Json } from './integrations'
import type { RecordingState } from './requests'
import type { SourceLocation } from './structure'

/** The recorded runs of one statement, values aside. */
export interface QueryGroup {
  id: number
  statement: string
  count: number
  errors: number
  totalMs: number
  /** These two are absent if no run has told its time. */
  p95?: number
  maxMs?: number
  /** The keys of the first 20 routes and operations that ran it. */
  routes: string[]
  source?: SourceLocation
}

export interface QueriesResponse extends RecordingState {
  /** By total time. */
  queries: QueryGroup[]
  drivers: string[]
  /** The least recently run have been dropped. */
  truncated?: true
}

export interface LogLine {
  id: number
  time: string
  level: string
  message: string
  fields?: Json
  /** Its request or operation, which may have left the rings. */
  requestId?: string
}

export interface LogsResponse extends RecordingState {
  /** Newest first. */
  logs: LogLine[]
  drivers: string[]
}
