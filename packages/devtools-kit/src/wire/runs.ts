import type { ErrorDetails, Excerpt } from './requests'
import type { RunningRequest } from './running'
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
  /** For a NestJS app that could not resolve a provider, these sentences describe the modules around it. */
  hints?: string[]
  /** The cause has only the app's own frames. */
  cause?: ErrorDetails
  /** These identify the request or operation that threw, if that is known. */
  requestId?: string
  routeKey?: string
}

/** Describes how a process ended, if that was not by a crash. */
export interface Ending {
  /** A process that a signal has ended, or that has run out of memory, is `killed`: it could record nothing. */
  how: 'exited' | 'killed'
  /** This is the exit code of a process that has exited. */
  code?: number
  /** These three say where the app called `process.exit()`. */
  source?: SourceLocation
  requestId?: string
  routeKey?: string
  /** The signal is known if `kickscope run` saw it. Node ends itself with `SIGABRT` when its heap is full. */
  signal?: string
  /** This is the last reading of the heap, in bytes, if that was at least half full. */
  heap?: { used: number; limit: number }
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
  /** It is absent for a crash, and if the app shut Kickscope down before its process ended. */
  ending?: Ending
  /**
   * These are up to 20 requests and operations that never ended, without streams. For a killed process they are
   * those of its last write, about a second earlier.
   */
  interrupted?: RunningRequest[]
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
