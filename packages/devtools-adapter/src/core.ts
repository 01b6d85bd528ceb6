import { loadOrCreateToken } from './access/token-store'
import { createHealth, type Health } from './collectors/health'
import { createTraffic, type Traffic } from './collectors/traffic'
import type { Host } from './hosts/host'
import { createLog, type Log } from './log'
import type { Settings } from './options'
import { createSourceRegistry, type SourceRegistry } from './sources/registry'
import { createPulse } from './state/pulse'
import { createReactiveState, type ReactiveRefs } from './state/reactive-state'
import { lazy } from './util/lazy'
import { findProject, type Project } from './util/project'

/** Everything that one adapter knows. Endpoints and streams only read it. */
export interface Core {
  settings: Settings
  log: Log
  traffic: Traffic
  health: Health
  refs: ReactiveRefs
  sources: SourceRegistry
  /** By the app they were attached to. */
  hosts: Map<unknown, Host>
  project(): Project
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
  })
  const traffic = createTraffic({ windowSeconds: settings.errorRateWindowSeconds, onRecord: pulse.soon })
  const state = createReactiveState({ traffic, log })
  const sources = createSourceRegistry(log)
  const health = createHealth({ settings, traffic, sources, log })
  const project = lazy(findProject)
  let running = false

  return {
    settings,
    log,
    traffic,
    health,
    refs: state.refs,
    sources,
    hosts: new Map(),
    project,
    token: lazy(() => settings.secret ?? loadOrCreateToken(project().folder)),
    start() {
      if (running) return
      running = true
      pulse.start()
      sources.start()
    },
    stop() {
      running = false
      pulse.stop()
      sources.stop()
    },
  }
}
