import { loadOrCreateToken } from './access/token-store'
import { createHealth, type Health } from './collectors/health'
import { createTraffic, type Traffic } from './collectors/traffic'
import type { Host } from './hosts/host'
import { createLog, type Log } from './log'
import type { Settings } from './options'
import { createSourceRegistry, type SourceRegistry } from './sources/registry'
import { createPulse } from './state/pulse'
import { createReactiveState, type ReactiveState } from './state/reactive-state'
import { lazy } from './util/lazy'
import { findProject, type Project } from './util/project'
import { collectContainer, type ContainerReading } from './collectors/container'
import { collectQueues, QUEUES_REUSE_MS } from './collectors/queues'
import { collectWs } from './collectors/ws'
import { shared } from './util/async'
import type { ContainerChange, QueuesResponse, WsResponse } from '@kickscope/kit/protocol'
import { createSampler, type Sampler } from './runtime/sampler'
import { disposeAll, type Dispose } from './util/dispose'
import { createLocator, type Locate } from './locations/locator'
import { randomBytes } from 'node:crypto'
import { createQueryWatch, type RepeatedQuery } from './findings/repeated-queries'
import { createInspector, type Inspector } from './requests/inspector'
import type { Entry } from './requests/request-log'
import { createBacklog, type Backlog } from './util/backlog'
import { reportInstance, runChecks } from './collectors/instance'
import { createFleetLink, type FleetLink } from './fleet/link'
import { createScriptIndex } from './locations/script-index'

/** Everything that one adapter knows. Endpoints and streams only read it. */
export interface Core {
  settings: Settings
  log: Log
  traffic: Traffic
  /** Absent without the `fleet` option. */
  fleet?: FleetLink
  health: Health
  addRefs: ReactiveState['addRefs']
  /** Never started when `runtime.enabled` is false. */
  sampler: Sampler
  /** The one-at-a-time jobs that are under way. */
  jobs: Set<string>
  /** What sources answer. Callers at the same moment share one round of questions. */
  read: {
    container(): Promise<ContainerReading>
    ws(): Promise<WsResponse | undefined>
    queues(): Promise<QueuesResponse>
  }
  /** How many there were at the latest listing. */
  listed: { routes: number; providers: number }
  /** Events that containers have reported and no stream has taken yet: the latest per token. */
  reportedChanges: Map<string, ContainerChange>
  sources: SourceRegistry
  /** By the app they were attached to. */
  hosts: Map<unknown, Host>
  inspector: Inspector
  /** Requests on their way into `traffic` and `inspector`, which take them in before they are read. */
  finished: Backlog<Entry>
  repeatedQueries: ReadonlyMap<string, RepeatedQuery>
  locate: Locate
  project(): Project
  /** Random, and no secret. */
  instance(): string
  /** `false` when tokens are off. */
  token(): string | false
  /** Creating a core installs nothing; this does. Both are idempotent, and a stopped core can start again. */
  start(): void
  stop(): void
}

export function createCore(settings: Settings): Core {
  const log = createLog(settings.logger)
  const pulse = createPulse(() => {
    health.checkErrorRate()
    state.notify()
    inspector.recorder.stopIfUnwatched()
  })
  const finished = createBacklog<Entry>((entries) => {
    for (const { key, status, ms, streaming, start } of entries)
      traffic.record(key, status, ms, streaming, start + ms)
    inspector.keep(entries)
  }, pulse.soon)
  const traffic = createTraffic({
    windowSeconds: settings.errorRateWindowSeconds,
    beforeRead: finished.flush,
  })
  const state = createReactiveState({ traffic, log })
  const sources = createSourceRegistry(log)
  const health = createHealth({ settings, traffic, sources, log })
  const project = lazy(findProject)
  const sampler = createSampler({ ...settings.runtime, log })
  const instance = lazy(() => randomBytes(12).toString('hex'))
  const scripts = createScriptIndex(sampler.noteOwnPause)
  const queries = createQueryWatch()
  const inspector = createInspector({
    settings,
    log,
    runId: instance,
    onTimeline: queries.note,
    scripts,
    beforeRead: finished.flush,
  })
  const fleet =
    settings.fleet &&
    createFleetLink({
      fleet: settings.fleet,
      appName: () => project().name,
      traffic,
      runChecks: () => runChecks(core),
      report: (checks) => reportInstance(core, checks),
      log,
    })
  let stopTimers: Dispose | undefined

  const core: Core = {
    settings,
    log,
    traffic,
    fleet,
    health,
    addRefs: state.addRefs,
    sampler,
    jobs: new Set(),
    read: {
      container: shared(async () => {
        const reading = await collectContainer(sources)
        core.listed.providers = reading.body.count
        return reading
      }),
      ws: shared(() => collectWs(sources)),
      queues: shared(() => collectQueues(sources), QUEUES_REUSE_MS),
    },
    listed: { routes: 0, providers: 0 },
    reportedChanges: new Map(),
    sources,
    hosts: new Map(),
    inspector,
    finished,
    repeatedQueries: queries.found,
    locate: createLocator(scripts),
    project,
    instance,
    token: lazy(() => settings.secret ?? loadOrCreateToken(project().folder)),
    start() {
      if (stopTimers) return
      pulse.start()
      sources.start()
      if (settings.record) inspector.recorder.set(true)
      stopTimers = disposeAll(
        ...(settings.runtime.enabled ? [sampler.start()] : []),
        ...(fleet ? [fleet.start()] : []),
      )
    },
    stop() {
      stopTimers?.()
      stopTimers = undefined
      pulse.stop()
      sources.stop()
      inspector.recorder.set(false)
    },
  }
  return core
}
