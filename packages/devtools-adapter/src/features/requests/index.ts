import type { RequestsResponse, RouteDetails } from '@kickscope/kit/protocol'
import type { EndpointRequest, Feature } from '../../contracts/feature'
import type { Log } from '../../contracts/log'
import type { Settings } from '../../contracts/settings'
import type { Event, RecordingStatus, Reports, Sinks, Steps, Tap, Trace } from '../../contracts/tap'
import type { Redactor } from '../../redaction/redactor'
import type { MapSite } from '../../reflection/call-site'
import type { Locator } from '../../reflection/locations/locator'
import type { Stacks } from '../../reflection/stacks'
import { jsonEndpoint } from '../../transport/json-endpoint'
import { HttpError, sendJson } from '../../transport/respond'
import { whenChanged } from '../../transport/topic-feed'
import { createKeeper, type Keeper } from './keeper'
import { createReader } from './reader'
import { createRecorder, type Recorder } from './recorder'
import { createRecordings } from './recordings'
import { createRequestLog, type Entry } from './request-log'
import { createSettler } from './settler'
import { createSteps } from './steps'
import { timeParts } from './time-parts'
import type { ServerResponse } from 'node:http'
import type { KeepUncaught } from '../../contracts/uncaught'
import type { SourceMapper } from '../../reflection/source-mapper'
import { createArchive } from './archive'
import { createUncaught } from './uncaught'
import { createReports } from './reports'

interface RequestsOptions {
  settings: Pick<Settings, 'basePath' | 'record' | 'bodies'>
  taps: Tap[]
  sinks: Sinks
  onTimeline(trace: Trace, key: string, events: Event[]): Entry['queries']
  redactor: Redactor
  runId(): string
  requestCount(): number
  entryOf(req: object): Entry | undefined
  stacks: Stacks
  locator: Locator
  mapSite: MapSite
  nonBlocking: SourceMapper
  cutShort(res: ServerResponse): void
  /** The moment to `keep` what has been held back. */
  beforeRead(): void
  noteOwnPause(): void
  /** Called as each request or operation begins. */
  onArrival(): void
  log: Log
}

export interface RequestsFeature extends Feature {
  keeper: Keeper
  recorder: Recorder
  steps: Steps
  reports: Reports
  keepUncaught: KeepUncaught
  /** For somebody who is looking. All that has been recorded is then masked. */
  look(): RecordingStatus
  /** Where the time of a route or an operation goes. */
  timeOf(key: string): RouteDetails['time']
  /** The keys of kept entries that lasted `ms` or more within a span, in epoch milliseconds. Shortest first. */
  lasting(ms: number, from: number, to: number): string[]
}

/** Single requests: the latest, the failed and the slowest, with what was recorded of them. */
export function requestsFeature(options: RequestsOptions): RequestsFeature {
  const requests = createRequestLog(options.runId)
  const recorder = createRecorder({ ...options, idOf: requests.idOf })
  const steps = createSteps(recorder)
  const settler = createSettler({ ...options, requests })
  const recordings = createRecordings({ ...options, recorder, steps })
  const keeper = createKeeper({ ...options, requests, settler, recorder, recordings })
  const reader = createReader({ ...options, requests })

  function look(): RecordingStatus {
    settler.settleAll()
    recorder.switch.noteViewer()
    return { ...recorder.switch.state(), drivers: recorder.drivers() }
  }

  async function list({ query }: EndpointRequest): Promise<RequestsResponse> {
    const [status, errorGroups, queriesByRoute] = [look(), reader.errorGroups(), requests.queriesByRoute()]
    return {
      requests: await reader.list(query.get('kind') || 'http'),
      errorGroups,
      queriesByRoute,
      ...status,
    }
  }

  async function sendDetails({ res, params: [id = ''] }: EndpointRequest): Promise<void> {
    settler.settleAll()
    const details = await reader.details(id)
    if (!details)
      throw new HttpError(
        404,
        'That request is not kept any more, or has not ended yet. Pick one from the list.',
      )
    sendJson(res, 200, details)
  }

  function switchRecording({ res, query }: EndpointRequest): void {
    const on = query.get('on')
    if (on !== 'true' && on !== 'false') throw new HttpError(400, 'Pass ?on=true or ?on=false.')
    recorder.switch.set(on === 'true')
    sendJson(res, 200, recorder.switch.state())
  }

  return {
    keeper,
    recorder,
    steps,
    look,
    reports: createReports(recorder),
    keepUncaught: createUncaught({
      ...options,
      keeper,
      requests,
      currentId: () => recorder.scope()?.trace?.id(),
      settleAll: settler.settleAll,
    }),
    persist: createArchive({
      ...options,
      requests,
      count: () => options.requestCount() + keeper.operationCount(),
      settle: settler.settle,
      drivers: recorder.drivers,
    }),
    timeOf: (key) => (look(), timeParts(requests.all(), key)),
    lasting(ms, from, to) {
      options.beforeRead()
      const overlap = (entry: Entry): number =>
        Math.min(to, entry.startedAt + entry.ms) - Math.max(from, entry.startedAt)
      const found = requests.all().filter((entry) => !entry.streaming && overlap(entry) >= ms)
      return [...new Set(found.sort((a, b) => a.ms - b.ms).map(({ key }) => key))]
    },
    capability: () => 'requests',
    endpoints: [
      jsonEndpoint('/requests', list),
      { path: '/requests/:id', method: 'GET', handle: sendDetails },
      { path: '/recording', method: 'POST', handle: switchRecording },
    ],
    topics: () => [
      whenChanged(() => {
        recorder.switch.noteViewer()
        return {
          type: 'requests',
          requestCount: options.requestCount(),
          operationCount: keeper.operationCount() || undefined,
          ...recorder.switch.state(),
        }
      }),
    ],
    onTick: recorder.switch.beat,
    start() {
      recorder.switch.start()
      return recorder.stop
    },
  }
}
