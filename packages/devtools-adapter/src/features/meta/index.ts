import { hostname } from 'node:os'
import { PROTOCOL_VERSION, type MetaResponse } from '@kickscope/kit/protocol'
import type { Feature } from '../../contracts/feature'
import type { Host } from '../../contracts/host'
import type { Identity } from '../../contracts/identity'
import { jsonEndpoint } from '../../transport/json-endpoint'
import { whenChanged } from '../../transport/topic-feed'
import { findProcessManager } from '../../util/process-manager'
import { processStart } from '../../util/timers'

interface MetaOptions {
  features: Pick<Feature, 'capability'>[]
  identity: Identity
  hosts(): Host[]
}

/** Serves the handshake, which identifies the app and lists its capabilities. */
export function metaFeature({ features, identity, hosts }: MetaOptions): Feature {
  const read = (): MetaResponse => ({
    protocolVersion: PROTOCOL_VERSION,
    app: identity.project().name,
    // `host` is the web framework. Its name is preferred to that of a bare server attached beside it.
    host: (hosts().find(({ isBare }) => !isBare) ?? hosts()[0])?.name ?? '',
    pid: process.pid,
    instance: identity.instance(),
    startedAt: new Date(processStart()).toISOString(),
    hostname: hostname(),
    processManager: findProcessManager(),
    capabilities: features.flatMap((feature) => feature.capability?.() || []),
  })
  return {
    endpoints: [jsonEndpoint('/meta', read)],
    topics: () => [whenChanged(() => ({ type: 'meta', meta: read() }))],
  }
}
