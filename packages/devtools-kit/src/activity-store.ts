import { checkChoice } from './parameters'
import type { Awaitable } from './sources'
import type {
  ErrorGroup,
  RecordingState,
  RequestDetails,
  RequestsResponse,
  RequestSummary,
} from './wire/requests'
import type { RunningDetails, RunningResponse } from './wire/running'

/** A store holds the masked requests and operations of one run. The app's memory is one, and so is a run's file. */
export interface ActivityStore {
  /** `kind` is `http` or that of an operation. Without it, all are listed. */
  list(kind: string | undefined): Awaitable<RequestSummary[]>
  /** Returns the kinds of operation that the app is known to have. */
  kinds(): string[]
  listRunning(kind: string | undefined): Awaitable<Pick<RunningResponse, 'requests' | 'total'>>
  find(id: string): Awaitable<RequestDetails | RunningDetails | undefined>
  /** The group that occurred last comes first. */
  errorGroups(): ErrorGroup[]
  queriesByRoute(): RequestsResponse['queriesByRoute']
  status(): RecordingState & { drivers: string[] }
}

/** This kind lists a dev server's own requests, which no other kind includes, not even `all`. */
export const DEV_SERVER = 'dev-server'

/** Kickscope's own sources report these kinds, which an app may simply not have run yet. */
const KINDS = [
  'all',
  'http',
  'graphql',
  'trpc',
  'job',
  'ws',
  'message',
  'cron',
  'action',
  'uncaught',
  DEV_SERVER,
]

const numberOf = ({ id }: RequestSummary): number => Number(id.split('-')[1])

/** Answers `/requests`. By default that lists no operations, unless it is asked for what is running. */
export async function listRequests(
  store: ActivityStore,
  query: { get(name: string): string | null },
): Promise<RequestsResponse | RunningResponse> {
  const isRunning = query.get('state') === 'running'
  const wanted = query.get('kind') || (isRunning ? 'all' : 'http')
  checkChoice('kind', wanted, [...KINDS, ...store.kinds()])
  const kind = wanted === 'all' ? undefined : wanted
  if (isRunning) return { ...(await store.listRunning(kind)), ...store.status() }
  return {
    requests: (await store.list(kind)).sort((a, b) => numberOf(b) - numberOf(a)),
    errorGroups: store.errorGroups(),
    queriesByRoute: store.queriesByRoute(),
    ...store.status(),
  }
}
