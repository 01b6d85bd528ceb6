import type { RequestsResponse, RouteInfo } from '@kickscope/kit/protocol'
import type { Call, Feature } from '../../contracts/feature'
import type { Log } from '../../contracts/log'
import type { Settings } from '../../contracts/settings'
import type { Tap } from '../../contracts/tap'
import type { Redactor } from '../../redaction/redactor'
import type { ScriptIndex } from '../../reflection/locations/script-index'
import { jsonEndpoint } from '../../transport/json-endpoint'
import { Refusal, sendJson } from '../../transport/respond'
import { whenChanged } from '../../transport/topic-feed'
import { createKeeper, type Keeper } from './keeper'
import { createRecorder, type Recorder } from './recorder'
import { createQueryWatch } from './repeated-queries'
import type { Locator } from '../../reflection/locations/locator'
import { createReader } from './reader'
import { createRequestLog, type Entry } from './request-log'
import { createSettler } from './settler'

interface RequestsOptions {
  settings: Pick<Settings, 'basePath' | 'record'>
  taps: Tap[]
  redactor: Redactor
  runId(): string
  requestCount(): number
  entryOf(req: object): Entry | undefined
  listRoutes(): Promise<RouteInfo[]>
  scripts(): ScriptIndex
  locator: Locator
  /** The moment to `keep` what has been held back. */
  beforeRead(): void
  noteOwnPause(): void
  log: Log
}

/** Single requests: the latest, the failed and the slowest, with what was recorded of them. */
export function requestsFeature(options: RequestsOptions): Feature & { keeper: Keeper; recorder: Recorder } {
  const { settings, requestCount, listRoutes } = options
  const queries = createQueryWatch()
  const recorder = createRecorder({ ...options, pinned: settings.record })
  const requests = createRequestLog(options.runId)
  const settler = createSettler({ ...options, requests })
  const keeper = createKeeper({ ...options, requests, settler, recorder, onTimeline: queries.note })
  const reader = createReader({ ...options, requests })

  function settle(): void {
    options.beforeRead()
    settler.settleAll()
  }

  async function list({ query }: Call): Promise<RequestsResponse> {
    settle()
    recorder.noteViewer()
    const errorGroups = requests.errorGroups()
    return { requests: await reader.list(query.get('kind') || 'http'), errorGroups, ...recorder.state() }
  }

  async function sendDetails({ res, path }: Call): Promise<void> {
    settle()
    const details = await reader.details(path.slice('/requests/'.length))
    if (!details)
      throw new Refusal(
        404,
        'That request is not kept any more, or has not ended yet. Pick one from the list.',
      )
    sendJson(res, 200, details)
  }

  function switchRecording({ res, query }: Call): void {
    const on = query.get('on')
    if (on !== 'true' && on !== 'false') throw new Refusal(400, 'Pass ?on=true or ?on=false.')
    recorder.set(on === 'true')
    sendJson(res, 200, recorder.state())
  }

  return {
    keeper,
    recorder,
    capability: () => 'requests',
    endpoints: [
      jsonEndpoint('/requests', list),
      { path: '/requests/:id', method: 'GET', handle: sendDetails },
      { path: '/recording', method: 'POST', handle: switchRecording },
    ],
    topics: () => [
      whenChanged(() => {
        recorder.noteViewer()
        return {
          type: 'requests',
          requestCount: requestCount(),
          operationCount: keeper.operationCount() || undefined,
          ...recorder.state(),
        }
      }),
    ],
    rules: () => queries.findings(listRoutes),
    beat: recorder.stopIfUnwatched,
    start() {
      if (settings.record) recorder.set(true)
      return recorder.stop
    },
  }
}
