import type { SourceLocation } from './structure'
import type { FleetStatus, LatencySummary } from './traffic'

/** Work that is no HTTP route. */
export interface OperationInfo {
  /** `graphql`, `trpc`, `job`, `ws`, `message`, `cron`, or a word of the app's. */
  kind: string
  name: string
  source?: SourceLocation
  /** The class whose method it is. */
  controller?: string
}

export interface OperationStats extends OperationInfo, LatencySummary {
  /** Runs that threw. */
  errors: number
}

export interface OperationsResponse {
  /** Those that have run. */
  operations: OperationStats[]
  /** Those that are known, and have not. */
  idle: OperationInfo[]
  /** Absent without the `fleet` option. */
  fleet?: FleetStatus
}

/** One run inside a request, or inside another operation. */
export interface OperationRun {
  kind: string
  name: string
  /** From the start of its entry. */
  startMs: number
  /** Absent while it is running. */
  durationMs?: number
  failed?: true
}
