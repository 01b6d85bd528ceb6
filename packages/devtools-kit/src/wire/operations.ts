import type { SourceLocation } from './structure'
import type { FleetStatus, LatencySummary } from './traffic'

/** An operation is a unit of work that is not an HTTP route. */
export interface OperationInfo {
  /** The kind is `graphql`, `trpc`, `job`, `ws`, `message`, `cron`, or a word that the app chose. */
  kind: string
  name: string
  source?: SourceLocation
  /** This is the class that has the operation as a method. */
  controller?: string
}

export interface OperationStats extends OperationInfo, LatencySummary {
  /** This counts the invocations that threw. */
  errors: number
}

export interface OperationsResponse {
  /** These operations have run at least once. */
  operations: OperationStats[]
  /** These operations are known but have never run. */
  idle: OperationInfo[]
  /** This is absent without the `fleet` option. */
  fleet?: FleetStatus
}

/** Describes one invocation of an operation, inside a request or another operation. */
export interface OperationRun {
  kind: string
  name: string
  /** The time counts from the start of the enclosing request or operation. */
  startMs: number
  /** The duration is absent while the operation is running. */
  durationMs?: number
  failed?: true
}
