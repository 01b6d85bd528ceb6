import type { LogLine, QueryGroup } from './recorded'
import type { ErrorGroup, QueryTally, RequestDetails, RequestSummary } from './requests'
import type { Crash } from './runs'
import type { Registration, RouteInfo } from './structure'
import type { MetricsResponse, RouteLatency } from './traffic'

export type StoredRoute = Omit<RouteInfo, 'middleware' | 'middlewareSources'>

/** What a run's file holds, by kind. Each value has a key, which is empty for a kind that has only one. */
export interface RunRecords {
  metrics: Omit<MetricsResponse, 'routeLatency'>
  drivers: string[]
  /** When it stopped; `null` if it has started again. */
  end: string | null
  crash: Crash
  /** Under `routes` and `providers`: the keys and tokens that it had when it began to listen. */
  start: string[]
  /** These two once somebody has looked at them. */
  routes: StoredRoute[]
  providers: Registration[]
  /** These two by the key of a route or an operation. `bins` count durations, in steps of 2%. */
  figures: { latency: RouteLatency; bins: Record<string, number> }
  tally: QueryTally
  /** These four by a request's id. */
  entry: RequestSummary
  failure: RequestSummary
  error: Pick<RequestDetails, 'error' | 'otherErrors'>
  recorded: Omit<RequestDetails, keyof RequestSummary | 'otherErrors'>
  group: ErrorGroup
  log: LogLine
  query: QueryGroup
}

export type RecordKind = keyof RunRecords

export type RecordTables = { [Kind in RecordKind]: Map<string, RunRecords[Kind]> }
