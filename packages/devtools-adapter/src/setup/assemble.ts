import { randomBytes } from 'node:crypto'
import { processNameOf } from '@kickscope/kit/disk/run-format'
import type { Engine } from '@kickscope/kit/protocol'
import type { Endpoint, Feature } from '../contracts/feature'
import type { Host, HostContext } from '../contracts/host'
import type { Identity } from '../contracts/identity'
import { createLog } from '../util/log'
import type { Settings } from '../contracts/settings'
import { createCore, type Core } from '../core'
import { configFeature } from '../features/config'
import { containerFeature } from '../features/container'
import { findingsFeature } from '../features/findings'
import { fleetFeature } from '../features/fleet'
import { healthFeature } from '../features/health'
import { historyFeature, type History } from '../features/history'
import { localsFeature } from '../features/locals'
import { logsFeature } from '../features/logs'
import { metaFeature } from '../features/meta'
import { modelsFeature } from '../features/models'
import { operationsFeature } from '../features/operations'
import { countOperations } from '../features/operations/stats'
import { processesFeature, type Processes } from '../features/processes'
import { plansFeature } from '../features/plans'
import { prometheusFeature } from '../features/prometheus'
import { queriesFeature } from '../features/queries'
import { queuesFeature } from '../features/queues'
import { requestsFeature } from '../features/requests'
import { routeDetailsFeature } from '../features/route-details'
import { routesFeature } from '../features/routes'
import { runtimeFeature } from '../features/runtime'
import { stateFeature } from '../features/state'
import { tabsFeature } from '../features/tabs'
import { topologyFeature } from '../features/topology'
import { countRequests, trafficFeature } from '../features/traffic'
import type { Traffic } from '../features/traffic/traffic'
import { unrecordedFeature } from '../features/unrecorded'
import { websocketsFeature } from '../features/websockets'
import { createInstaller } from '../instrumentations/install'
import { sendTraceParent } from '../instrumentations/outgoing-header'
import { createRedactor } from '../redaction/redactor'
import * as excerpts from '../reflection/locations/excerpt'
import { createLocator } from '../reflection/locations/locator'
import type { ScriptIndex } from '../reflection/locations/script-index'
import * as scriptIndex from '../reflection/locations/script-index'
import { createSourceMapper } from '../reflection/source-mapper'
import { loadOrCreateToken } from '../transport/access/token-store'
import { createStream } from '../transport/stream'
import { disposeAll, type Dispose } from '../util/dispose'
import { entryFileOf } from '../util/entry-file'
import { lazy } from '../util/lazy'
import { findProject, workspaceOf } from '../util/project'
import { createTicker } from '../util/ticker'
import { createSourceRegistry } from './source-registry'

export interface Assembly {
  core: Core
  features: Feature[]
  endpoints: Endpoint[]
  identity: Identity
  /** The attachments fill this map, by the app that each host was attached to. */
  hosts: Map<unknown, Host>
  traffic: Traffic
  context: Omit<HostContext, 'serve' | 'settings' | 'disableOnError' | 'whileActive'>
  addRefs: ReturnType<typeof stateFeature>['addRefs']
  instrument(module: unknown): void
  endpointsOfRun: Processes['endpointsOfRun']
  recordCrash: History['recordCrash']
  /** Call this when the process begins to serve requests or jobs. `url` is that of its dashboard. */
  onListening(url?: string): void
  start(): Dispose
}

function createIdentity({ secret }: Settings): Identity {
  const project = lazy(findProject)
  return {
    project,
    entry: lazy(() => entryFileOf(project().folder)),
    instance: lazy(() => randomBytes(12).toString('hex')),
    token: lazy(() => secret ?? loadOrCreateToken(project().folder)),
  }
}

/** Builds the core and the features, each after all that it needs. Nothing is installed until `start`. */
export function assemble(settings: Settings): Assembly {
  const redactor = createRedactor(settings.redact)
  const log = createLog(settings.logger, redactor.message)
  const identity = createIdentity(settings)
  const runId = lazy(() => identity.instance().slice(0, 6))
  const ticker = createTicker()
  const core = createCore({
    settings,
    runId,
    instance: identity.instance,
    requestTick: ticker.soon,
    redactor,
    log,
  })
  const { tracer, events, store } = core
  const { traceHosts } = settings
  const sources = createSourceRegistry(log, redactor.message, tracer)

  const attached = new Map<unknown, Host>()
  const hosts = (): Host[] => [...attached.values()]
  const installer = createInstaller(
    core,
    log,
    traceHosts ? [() => sendTraceParent(tracer, traceHosts)] : [],
    (name) => hosts().some((host) => host.bundles?.(name)),
  )
  const engine = (): Engine | undefined =>
    hosts()
      .find((host) => host.engine)
      ?.engine?.()

  const scripts = (): ScriptIndex => scriptIndex.currentIndex(events.ownPause.emit)
  const locator = createLocator(scripts)
  const { locate } = locator
  const mapper = createSourceMapper(scripts, (source, loadedBy) =>
    excerpts.readExcerpt(source, workspaceOf(identity.project().folder), redactor.text, loadedBy),
  )

  // These two are the counts of this instance. A fleet adds them up, and the features show its totals.
  const traffic = countRequests(core, settings.errorRateWindowSeconds)
  const operationTotals = countOperations(events)

  const { status, libraries: drivers } = installer
  const container = containerFeature({ sources, locator })
  const routes = routesFeature({
    hosts,
    wasReached: (key) => traffic.routes().has(key),
    unrouted: core.listUnrouted,
    redactor,
    locator,
  })
  const listRouteKeys = routes.keys
  const logs = logsFeature({ core, status, listRouteKeys, onLine: ticker.soon, redactor })
  const runtime = runtimeFeature({
    ownBytes: () => store.bytes() + logs.bytes(),
    settings: settings.runtime,
    allowsActions: settings.actions,
    events,
    engine,
    firstRequestAt: traffic.firstRequestAt,
    findSlowActivities: store.keysRunningFor,
    mapSite: mapper.mapSite,
    log,
  })
  const health = healthFeature({ settings, traffic, sources, engine, redactor, log })
  const websockets = websocketsFeature({ sources, redactor })
  const topology = topologyFeature({
    settings,
    sources,
    redactor,
    hosts,
    counters: traffic.counters,
    readContainer: container.read,
  })
  const state = stateFeature({
    traffic,
    countRoutes: async () => (await routes.read()).routes.length,
    countProviders: async () => (await container.read()).body.count,
    readWs: websockets.read,
    log,
  })
  const fleet = fleetFeature({
    fleet: settings.fleet,
    appName: () => identity.project().name,
    instance: identity.instance,
    traffic,
    operations: operationTotals,
    samples: runtime.history,
    readHealth: health.read,
    readWs: websockets.read,
    readSourceMetrics: topology.readSourceMetrics,
    redactor,
    log,
  })

  const requests = requestsFeature({ core, locator, mapper, status, drivers, listRouteKeys })
  const processes = processesFeature({
    enabled: settings.history,
    events,
    own() {
      const { folder, name: app } = identity.project()
      return {
        folder,
        name: processNameOf({ app, entry: identity.entry() }),
        run: runId(),
        drivers: drivers(),
      }
    },
    store: requests.store,
    log,
  })

  // A viewer's first frames, and the findings of one severity, come in this order.
  const dataFeatures: Feature[] = [
    trafficFeature({ own: traffic, shown: fleet }),
    container,
    routes,
    requests,
    processes,
    unrecordedFeature(installer.gaps),
    queriesFeature({
      events,
      status,
      listRoutes: async () => (await routes.read()).routes,
      mapSite: mapper.mapSite,
      mapSiteNonBlocking: mapper.nonBlocking.mapSite,
      linesOf: (file) => scripts().linesOf(file),
    }),
    plansFeature({ settings, core, listRouteKeys, redactor }),
    modelsFeature(core),
    logs,
    localsFeature({ enabled: settings.locals, core, redactor, log }),
    operationsFeature({
      registry: core.operations,
      own: operationTotals,
      readShown: fleet.readOperations,
      locate,
    }),
    routeDetailsFeature({ core, readRoutes: fleet.read, readOperations: () => fleet.readOperations(false) }),
    runtime,
    health,
    websockets,
    queuesFeature({ settings, sources, stacks: mapper.stacks, redactor }),
    topology,
    tabsFeature({ settings, sources, redactor }),
    configFeature({ settings, token: identity.token, redactor }),
    state,
    fleet,
  ]
  const history = historyFeature({
    enabled: settings.history,
    features: dataFeatures,
    identity,
    runId,
    hasWorked: () =>
      traffic.counters().requestCount + operationTotals.counters().requestCount + core.running.count() > 0,
    structure: { routes: routes.keys, providers: container.tokens },
    recordUncaught: core.recordUncaught,
    endScript: core.script.end,
    identifyCurrent: core.running.identifyCurrent,
    mapper,
    log,
  })
  const capable: Feature[] = [
    ...dataFeatures,
    history,
    findingsFeature({ features: dataFeatures, disabledRules: settings.disabledRules, locate }),
    prometheusFeature({
      features: dataFeatures,
      instance: identity.instance,
      readInstances: fleet.readInstances,
    }),
    { capability: () => settings.actions && 'actions' },
    { capability: () => 'running' },
    { capability: () => store.counts().devRequests > 0 && 'dev-server' },
  ]
  const streamed = [...capable, metaFeature({ features: capable, identity, hosts })]
  const appSize = (): number => Math.max(routes.count(), container.count())
  const features = [...streamed, createStream(streamed, { log, appSize })]

  return {
    core,
    features,
    endpoints: features.flatMap(({ endpoints = [] }) => endpoints).map(history.withEarlierRuns),
    identity,
    hosts: attached,
    traffic,
    context: { tracer, addSource: sources.add, reportChanges: container.report, log },
    addRefs: state.addRefs,
    instrument: installer.instrument,
    endpointsOfRun: processes.endpointsOfRun,
    recordCrash: history.recordCrash,
    onListening(url) {
      core.script.cancel()
      processes.onListening(url)
      history.onListening()
    },
    start() {
      const stopInstaller = installer.start()
      const stopCore = core.start()
      sources.start()
      const stopFeatures = features.flatMap((feature) => feature.start?.() ?? [])
      // The ticker starts right after the features' own timers, so that an idle process wakes once for them all.
      const ticking = [core, ...features].filter((each) => each.onTick)
      ticker.start(() => ticking.forEach((each) => each.onTick?.()))
      return disposeAll(sources.stop, ticker.stop, stopInstaller, stopCore, ...stopFeatures)
    },
  }
}
