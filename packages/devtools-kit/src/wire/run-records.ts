import type { ProcessInfo } from './processes'
import type { ModelTotals } from './models'
import type { LogLine, QueryGroup } from './recorded'
import type { ErrorGroup, QueryTally, RequestDetails, RequestSummary } from './requests'
import type { RunningRequest } from './running'
import type { Crash, Ending } from './runs'
import type { Registration, RouteInfo } from './structure'
import type { TimelineEvent } from './timeline'
import type { MetricsResponse, RouteLatency } from './traffic'

/** `callersOf` is the id of an earlier event with the same callers. A release that does not know it ignores it. */
export type StoredEvent = TimelineEvent & { callersOf?: number }

export type StoredRoute = Omit<RouteInfo, 'middleware' | 'middlewareSources'>

/**
 * Maps each kind of record in a run file to its value. Every record has a key, which is empty if its kind has
 * only one record.
 */
export interface RunRecords {
  metrics: Omit<MetricsResponse, 'routeLatency'>
  drivers: string[]
  /** This is when the run stopped, or `null` if it has started again. */
  end: string | null
  crash: Crash
  /** `url` is that of the process's dashboard. */
  process: Pick<ProcessInfo, 'url' | 'calls'>
  /** The app writes this as it exits. For a killed process, `kickscope run` does. */
  ending: Ending
  heap: Ending['heap'] | null
  /** These were running at the latest write. */
  running: RunningRequest[]
  /**
   * The keys `routes` and `providers` hold the route keys and tokens that the app had when it began to
   * listen. The key `unrecorded` holds the libraries whose calls are known to be missing. The key
   * `listening` holds nothing, and marks a run that has begun to listen.
   */
  start: string[]
  /** `routes` and `providers` are stored only after a client has read them. */
  routes: StoredRoute[]
  providers: Registration[]
  /** `figures` and `tally` are keyed by route or operation. `bins` counts durations in steps of 2%. */
  figures: { latency: RouteLatency; bins: Record<string, number> }
  tally: QueryTally
  /** `entry`, `failure`, `error` and `recorded` are keyed by request id. */
  entry: RequestSummary
  failure: RequestSummary
  error: Pick<RequestDetails, 'error' | 'otherErrors'>
  recorded: Omit<RequestDetails, keyof RequestSummary | 'otherErrors' | 'timeline'> & {
    timeline?: StoredEvent[]
  }
  group: ErrorGroup
  log: LogLine
  query: QueryGroup
  model: ModelTotals
}

export type RecordKind = keyof RunRecords

export type RecordTables = { [Kind in RecordKind]: Map<string, RunRecords[Kind]> }

/** These are the kinds of record by which two runs are compared. */
export const COMPARED = ['figures', 'tally', 'start', 'metrics'] as const
