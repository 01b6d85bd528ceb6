import { randomBytes } from 'node:crypto'
import type { Feature } from '../contracts/feature'
import type { Host, TrackRequest } from '../contracts/host'
import type { Identity } from '../contracts/identity'
import { createLog } from '../contracts/log'
import type { Settings } from '../contracts/settings'
import { configFeature } from '../features/config'
import { containerFeature } from '../features/container'
import { findingsFeature } from '../features/findings'
import { fleetFeature, type Instances } from '../features/fleet'
import { healthFeature } from '../features/health'
import { metaFeature } from '../features/meta'
import { prometheusFeature } from '../features/prometheus'
import { queuesFeature } from '../features/queues'
import { requestsFeature, type RequestsFeature } from '../features/requests'
import type { Entry } from '../features/requests/request-log'
import { routesFeature } from '../features/routes'
import { runtimeFeature } from '../features/runtime'
import { stateFeature } from '../features/state'
import { topologyFeature } from '../features/topology'
import { trafficFeature } from '../features/traffic'
import { websocketsFeature } from '../features/websockets'
import { createRedactor } from '../redaction/redactor'
import { createLocator } from '../reflection/locations/locator'
import { createScriptIndex } from '../reflection/locations/script-index'
import { createSourceRegistry } from './source-registry'
import { TAPS } from '../instrumentations'
import { counterOf, createTracker, entryOf } from '../core/http/tracker'
import { loadOrCreateToken } from '../transport/access/token-store'
import { createStream } from '../transport/stream'
import { createBatchQueue } from '../util/batch-queue'
import { disposeAll, type Dispose } from '../util/dispose'
import { lazy } from '../util/lazy'
import { findProject, workspaceOf } from '../util/project'
import { createTicker } from '../util/ticker'
import { createIgnore } from '../core/http/ignore'
import { createUnrouted } from '../core/http/unrouted'
import { operationsFeature, type OperationsFeature } from '../features/operations'
import type { RecordingStatus } from '../contracts/tap'
import { logsFeature } from '../features/logs'
import { queriesFeature } from '../features/queries'
import { historyFeature } from '../features/history'
import { routeDetailsFeature } from '../features/route-details'
import { readExcerpt } from '../reflection/locations/excerpt'
import { createSourceMapper } from '../reflection/source-mapper'
import { tabsFeature } from '../features/tabs'
import type { Engine } from '@kickscope/kit/protocol'

/** Builds the features and hands each what it needs. Nothing is installed until `start`. */
// eslint-disable-next-line @typescript-eslint/explicit-function-return-type -- It would repeat each feature's own type.
export function assemble(settings: Settings) {
  const redactor = createRedactor(settings.redact)
  const log = createLog(settings.logger, redactor.message)
  const project = lazy(findProject)
  const identity: Identity = {
    project,
    instance: lazy(() => randomBytes(12).toString('hex')),
    token: lazy(() => settings.secret ?? loadOrCreateToken(project().folder)),
  }
  const runId = (): string => identity.instance().slice(0, 6)
  const sources = createSourceRegistry(log, redactor.message, () => operations.operations)
  const attached = new Map<unknown, Host>()
  const hosts = (): Host[] => [...attached.values()]
  const engine = (): Engine | undefined =>
    hosts()
      .find((host) => host.engine)
      ?.engine?.()
  const features: Feature[] = []
  const ticker = createTicker(() => features.forEach((feature) => feature.onTick?.()))

  const finished = createBatchQueue<Entry>((entries) => {
    for (const { key, status, ms, streaming, start } of entries)
      own.record(key, status, ms, streaming, start + ms)
    requests.keeper.keep(entries)
  }, ticker.soon)

  const traffic = trafficFeature({
    windowSeconds: settings.errorRateWindowSeconds,
    beforeRead: finished.flush,
    shown: { read: () => fleet.read(), latest: () => fleet.latest() },
  })
  const { own } = traffic
  const runtime: ReturnType<typeof runtimeFeature> = runtimeFeature({
    settings: settings.runtime,
    engine,
    firstRequestAt: own.firstRequestAt,
    lasting: (...args) => requests.lasting(...args),
    mapSite: (site) => mapSite(site),
    log,
  })
  const scripts = createScriptIndex(runtime.noteOwnPause)
  const locator = createLocator(scripts)
  const { locate } = locator
  const { stacks, mapSite, nonBlocking } = createSourceMapper(scripts, (source) =>
    readExcerpt(source, workspaceOf(project().folder), redactor.text),
  )
  const unrouted = createUnrouted(settings, log)
  const container = containerFeature({ sources, locator })
  const routes = routesFeature({
    hosts,
    wasReached: (key) => own.routes().has(key),
    unrouted: unrouted.list,
    locator,
  })
  const look = (): RecordingStatus => requests.look()
  const logs = logsFeature({
    look,
    listKeys: routes.keys,
    onLine: ticker.soon,
    redactor,
  })
  const queries = queriesFeature({
    look,
    listRoutes: async () => (await routes.read()).routes,
    mapSite,
    mapSiteNonBlocking: nonBlocking.mapSite,
    linesOf: (file) => scripts().linesOf(file),
    redactor,
  })
  const requests: RequestsFeature = requestsFeature({
    settings,
    taps: TAPS,
    sinks: { query: queries.begin, log: logs.add },
    onTimeline: queries.note,
    mapSite,
    redactor,
    nonBlocking,
    onArrival: runtime.wake,
    runId,
    cutShort: (res) => counterOf(res, track)?.(),
    requestCount: () => own.counters().requestCount,
    entryOf: (req) => entryOf(req, track) as Entry | undefined,
    stacks,
    locator,
    noteOwnPause: runtime.noteOwnPause,
    beforeRead: finished.flush,
    log,
  })
  const operations: OperationsFeature = operationsFeature({
    entries: requests.keeper,
    readShown: (alone) => fleet.readOperations(alone),
    locate,
    redactor,
    log,
  })
  const health = healthFeature({ settings, traffic: own, sources, engine, redactor, log })
  const websockets = websocketsFeature({ sources, redactor })
  const topology = topologyFeature({
    settings,
    sources,
    redactor,
    hosts,
    counters: own.counters,
    readContainer: container.read,
  })
  const state = stateFeature({
    traffic: own,
    countRoutes: async () => (await routes.read()).routes.length,
    countProviders: async () => (await container.read()).body.count,
    readWs: websockets.read,
    log,
  })
  const fleet: Instances = fleetFeature({
    fleet: settings.fleet,
    appName: () => project().name,
    instance: identity.instance,
    traffic: own,
    operations: operations.own,
    samples: runtime.history,
    readHealth: health.read,
    readWs: websockets.read,
    readSourceMetrics: topology.readSourceMetrics,
    redactor,
    log,
  })

  const history = historyFeature({
    enabled: settings.history,
    features,
    identity,
    runId,
    hasWorked: () => own.counters().requestCount + operations.own.counters().requestCount > 0,
    structure: { routes: routes.keys, providers: container.tokens },
    keepUncaught: requests.keepUncaught,
    log,
  })

  // A viewer's first frames, and findings of one severity, come in this order.
  features.push(
    traffic,
    container,
    routes,
    requests,
    queries,
    logs,
    operations,
    routeDetailsFeature({
      readRoutes: () => fleet.read(),
      readOperations: () => fleet.readOperations(false),
      timeOf: requests.timeOf,
    }),
    runtime,
    health,
    websockets,
    queuesFeature({ settings, sources, stacks, redactor }),
    topology,
    tabsFeature({ settings, sources, redactor }),
    configFeature({ settings, token: identity.token, redactor }),
    state,
    fleet,
    history,
    findingsFeature({ features, disabledRules: settings.disabledRules, locate }),
    prometheusFeature({ features, instance: identity.instance, readInstances: fleet.readInstances }),
    { capability: () => settings.actions && 'actions' },
    metaFeature({ features, identity, hosts }),
    createStream(features, { log, appSize: () => Math.max(routes.count(), container.count()) }),
  )

  const { begin, close, finish, noteError, recordError } = requests.keeper
  const track: TrackRequest = createTracker({
    begin,
    close,
    finish,
    count: finished.add,
    keyOf: unrouted.keyOf,
    isIgnored: createIgnore(settings.ignore),
    log,
  })
  return {
    features,
    endpoints: features.flatMap(({ endpoints = [] }) => endpoints).map(history.withEarlierRuns),
    onListening: history.onListening,
    identity,
    attached,
    traffic: own,
    recorder: requests.recorder,
    recordError,
    addRefs: state.addRefs,
    context: {
      track,
      noteError,
      operations: operations.operations,
      steps: requests.steps,
      reports: requests.reports,
      addSource: sources.add,
      reportChanges: container.report,
      log,
    },
    start(): Dispose {
      ticker.start()
      sources.start()
      return disposeAll(sources.stop, ticker.stop, ...features.flatMap((feature) => feature.start?.() ?? []))
    },
  }
}
