import { hostname } from 'node:os'
import { setImmediate as nextTurn } from 'node:timers/promises'
import {
  PROTOCOL_VERSION,
  type Capability,
  type MetaResponse,
  type RoutesResponse,
} from '@kickscope/kit/protocol'
import type { Core } from '../core'
import { messageOf } from '../util/values'
import { routeKey } from './track-request'
import { findProcessManager } from './instance'
import { forEachSliced } from '../util/async'

export function collectMeta(core: Core): MetaResponse {
  const available: Record<Capability, boolean> = {
    routes: true,
    metrics: true,
    container: core.sources.has('registrations'),
    ws: core.sources.has('wsStats'),
    queues: core.sources.has('queueStats'),
    topology: true,
    requests: true,
    findings: true,
    runtime: core.settings.runtime.enabled,
    config: core.settings.exposeConfig,
    fleet: core.fleet !== undefined,
  }
  return {
    protocolVersion: PROTOCOL_VERSION,
    app: core.project().name,
    host: [...core.hosts.values()][0]?.name ?? '',
    pid: process.pid,
    instance: core.instance(),
    hostname: hostname(),
    processManager: findProcessManager(),
    capabilities: (Object.keys(available) as Capability[]).filter((name) => available[name]),
  }
}

/** One row per method and path; of several, the first is the one that requests reach. */
export async function collectRoutes(core: Core): Promise<RoutesResponse> {
  const rows = new Map<string, RoutesResponse['routes'][number]>()
  const warnings: string[] = []
  for (const host of core.hosts.values()) {
    try {
      await host.prepareRoutes?.()
      // In a large app this is a stretch of its own, so it gets a turn of its own.
      await nextTurn()
      const listed = host.routes()
      await nextTurn()
      warnings.push(...(listed.warnings ?? []))
      await forEachSliced(listed.routes, (route) => {
        const key = routeKey(route.method, route.path)
        if (!rows.has(key)) rows.set(key, route)
      })
    } catch (error) {
      warnings.push(
        `Routes could not be read, perhaps from an unsupported version of ${host.name}: ${messageOf(error)}`,
      )
    }
  }
  core.listed.routes = rows.size
  return { routes: [...rows.values()], ...(warnings.length > 0 && { warnings }) }
}
