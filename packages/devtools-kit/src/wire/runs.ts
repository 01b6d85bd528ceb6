import type { Excerpt } from './requests'
import type { SourceLocation } from './structure'

/** Describes the uncaught exception or rejection that ended a process. */
export interface Crash {
  name: string
  message: string
  /** The stack has Node's format. It is masked, and mapped to the original source. */
  stack: string
  /** This is the innermost frame of the app's own code. */
  source?: SourceLocation
  excerpt?: Excerpt
  /** These identify the request or operation that threw, if that is known. */
  requestId?: string
  routeKey?: string
}

export interface RunInfo {
  /** The ids of the run's requests start with this id. */
  id: string
  startedAt: string
  /**
   * This is absent while the run is alive. For a killed process it is the last heartbeat, up to 6 s too
   * early.
   */
  endedAt?: string
  crash?: Crash
  /** This marks the run that served the response. */
  current?: true
}

export interface RunsResponse {
  /** The runs are sorted newest first. */
  runs: RunInfo[]
}

export interface Change {
  kind: 'fails' | 'queries' | 'slower' | 'faster' | 'fixed' | 'route' | 'provider'
  /** The subject is the key of a route or an operation, or a provider's token. */
  subject: string
  /** Examples are `3 queries, now 41`, `now fails`, `added` and `gone`. */
  text: string
  worse?: true
  /** This is the id of the run that the comparison was made with. */
  since: string
}

export interface ChangesResponse {
  /** Regressions are listed first. */
  changes: Change[]
  /** There are more changes than are listed. */
  truncated?: true
}
