import type { Excerpt } from './requests'
import type { SourceLocation } from './structure'

/** The uncaught exception or rejection that a process died of. */
export interface Crash {
  name: string
  message: string
  /** As Node writes one, masked and in the original source. */
  stack: string
  /** The app's innermost line. */
  source?: SourceLocation
  excerpt?: Excerpt
  /** The request or operation whose work threw, where that is known. */
  requestId?: string
  routeKey?: string
}

export interface RunInfo {
  /** The ids of its requests start with it. */
  id: string
  startedAt: string
  /** Absent while it runs. Of a process that was killed, its last sign of life, up to 6 s before. */
  endedAt?: string
  crash?: Crash
  /** The run that answers. */
  current?: true
}

export interface RunsResponse {
  /** Newest first. */
  runs: RunInfo[]
}

export interface Change {
  kind: 'fails' | 'queries' | 'slower' | 'faster' | 'fixed' | 'route' | 'provider'
  /** The key of a route or an operation, or a provider's token. */
  subject: string
  /** Such as `3 queries, now 41`, `now fails`, `added` or `gone`. */
  text: string
  worse?: true
  /** The run that it is compared with. */
  since: string
}

export interface ChangesResponse {
  /** For the worse first. */
  changes: Change[]
  /** There are more than are listed. */
  truncated?: true
}
