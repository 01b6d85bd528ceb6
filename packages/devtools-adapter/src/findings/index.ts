import type { Finding, FindingsResponse, RouteInfo } from '@kickscope/kit/protocol'
import { routeKey } from '../collectors/track-request'
import type { Core } from '../core'
import type { Host } from '../hosts/host'
import { DEFINED_BY, definedBy } from '../locations/defined-by'
import { containerFindings } from './container-rules'
import { routeFindings } from './route-rules'
import type { Draft } from './rule'
import { mapSliced } from '../util/async'

const MAX_PER_RULE = 25
const BLOCKED_MS = 150
const BLOCK_MEMORY_MS = 60_000

function routesOf(host: Host): RouteInfo[] {
  try {
    return host.routes().routes
  } catch {
    return [] // `/routes` has the warning.
  }
}

function routeDrafts(core: Core): Draft[] {
  const counted = core.traffic.routes()
  return [...core.hosts.values()].flatMap((host) => {
    const routes = routesOf(host)
    const queries = [...core.repeatedQueries.values()].flatMap(
      ({ routeKey: key, statement, count }): Draft[] => {
        const at = routes.find(({ method, path }) => routeKey(method, path) === key)
        const message = `${key} ran one statement ${count} times in a request: ${statement}`
        return at
          ? [
              {
                rule: 'repeated-query',
                severity: 'warning',
                message,
                fix: 'Fetch the rows in one query, with a join or IN, or batch the calls.',
                at,
              },
            ]
          : []
      },
    )
    return [...(host.matchesInOrder?.() ? routeFindings(routes, (key) => counted.has(key)) : []), ...queries]
  })
}

function runtimeDrafts({ sampler, settings, traffic }: Core): Draft[] {
  if (!settings.runtime.enabled) return []
  const drafts: Draft[] = []
  // Loading the app blocks the loop too, and keeps no request waiting.
  const since = Math.max(Date.now() - BLOCK_MEMORY_MS, traffic.firstRequestAt() ?? Infinity)
  const longest = sampler.history.reduce(
    (max, { timestamp, ownPause, eventLoop }) =>
      timestamp >= since && !ownPause ? Math.max(max, eventLoop.max) : max,
    0,
  )
  if (longest >= BLOCKED_MS) {
    drafts.push({
      rule: 'event-loop-blocked',
      severity: 'warning',
      message: `The event loop was blocked for ${Math.round(longest)} ms in the last minute, and every request had to wait.`,
      fix: 'Record a CPU profile to find the function, then split its work or move it to a worker.',
    })
  }
  const { heapGrowthSeverity, heapGrowthBytesPerSec = 0 } = sampler.health()
  if (heapGrowthSeverity !== 'ok') {
    drafts.push({
      rule: 'memory-growth',
      severity: heapGrowthSeverity === 'critical' ? 'error' : 'warning',
      message: `Memory that survives garbage collection grows by ${(heapGrowthBytesPerSec / 1e6).toFixed(1)} MB a second.`,
      fix: 'Unless a cache is still filling, compare two heap snapshots taken a minute apart.',
    })
  }
  return drafts
}

async function queueDrafts({ read }: Core): Promise<Draft[]> {
  return (await read.queues()).queues
    .filter(({ workers, waiting, isPaused }) => workers === 0 && waiting && !isPaused)
    .map(({ name }) => ({
      rule: 'queue-without-worker',
      severity: 'warning',
      message: `The queue ${name} has waiting jobs and no worker.`,
      fix: `Start a Worker for ${name}, and check that it uses the same Redis and prefix.`,
    }))
}

export async function collectFindings(core: Core): Promise<FindingsResponse> {
  const [container, queues] = await Promise.all([core.read.container(), queueDrafts(core)])
  const ofProviders = await mapSliced(container.bySource, ([name, providers]) =>
    containerFindings(name, providers),
  )
  // A failure shows as a warning in `/routes`.
  await Promise.allSettled([...core.hosts.values()].map(async (host) => host.prepareRoutes?.()))
  const drafts = [...ofProviders.flat(), ...routeDrafts(core), ...runtimeDrafts(core), ...queues].filter(
    ({ rule }) => !core.settings.disabledRules.includes(rule),
  )

  const counts = new Map<string, number>()
  const kept = drafts.filter(
    ({ rule }) => counts.set(rule, (counts.get(rule) ?? 0) + 1).get(rule)! <= MAX_PER_RULE,
  )
  const findings: Finding[] = await core.locate(
    kept.map(({ at, ...finding }) => ({ ...finding, source: at?.source, ...definedBy(at?.[DEFINED_BY]) })),
  )
  const errorsFirst = findings.sort((a, b) => Number(b.severity === 'error') - Number(a.severity === 'error'))
  return { findings: errorsFirst, ...(kept.length < drafts.length && { truncated: true }) }
}
