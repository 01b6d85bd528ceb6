import { hostname } from 'node:os'
import type { InstanceInfo, ProcessManager, RuntimeSample, WsStats } from '@kickscope/kit/protocol'
import type { Core } from '../core'
import { collectSourceMetrics } from './topology'

const LONGEST_BLOCK_MS = 60_000

/** What one instance tells of itself, to `/instances` and `/prometheus` and to the rest of its fleet. */
export interface InstanceReport {
  info: InstanceInfo
  cpuSeconds: number
  /** Of the process, in epoch seconds. */
  startTime: number
  ws?: Omit<WsStats, 'namespaces' | 'rooms' | 'truncated'>
  sourceMetrics?: { source: string; metric: string; value: number }[]
}

/** The part of a report for which the app's own hooks are called. */
export type Checks = Pick<InstanceInfo, 'health'> & Pick<InstanceReport, 'ws' | 'sourceMetrics'>

type Parts = Pick<Core, 'traffic' | 'health' | 'sampler' | 'sources' | 'read' | 'instance'>

/** What runs several processes of this app, if anything does. */
export function findProcessManager(): ProcessManager | undefined {
  const { pm_id: pm2Id, instances = '1' } = process.env
  const { isWorker } = process.getBuiltinModule('node:cluster') as { isWorker?: boolean }
  if (pm2Id !== undefined && (isWorker || instances !== '1')) return 'pm2'
  return isWorker ? 'cluster' : undefined
}

export async function runChecks({ health, read, sources }: Parts): Promise<Checks> {
  const [{ status, reasons }, ws, sourceMetrics] = await Promise.all([
    health.report(),
    read.ws(),
    collectSourceMetrics(sources),
  ])
  // Sums that lack a source would read as counters that fell.
  if (!ws || ws.sourceErrors) return { health: { status, reasons }, sourceMetrics }
  const { enabled, namespaces, rooms, truncated, ...counters } = ws
  return { health: { status, reasons }, sourceMetrics, ws: counters }
}

function eventLoopOf(history: readonly RuntimeSample[]): InstanceInfo['eventLoop'] {
  const latest = history.at(-1)
  if (!latest) return undefined
  const since = latest.timestamp - LONGEST_BLOCK_MS
  const max = history
    .slice(history.findLastIndex(({ timestamp }) => timestamp <= since) + 1)
    .reduce((longest, { eventLoop }) => Math.max(longest, eventLoop.max), 0)
  return { p50: latest.eventLoop.p50, p99: latest.eventLoop.p99, max }
}

export function reportInstance(
  { traffic, sampler, instance }: Parts,
  { health, ...checks }: Checks,
): InstanceReport {
  const { startedAt, requestCount, errorCount } = traffic.counters()
  const { rss, heapTotal, heapUsed, external } = process.memoryUsage()
  const { user, system } = process.cpuUsage()
  return {
    info: {
      id: instance(),
      host: hostname(),
      pid: process.pid,
      startedAt,
      requests: requestCount,
      serverErrors: errorCount,
      health,
      memory: { rss, heapTotal, heapUsed, external },
      eventLoop: eventLoopOf(sampler.history),
    },
    cpuSeconds: (user + system) / 1e6,
    startTime: Math.round(performance.timeOrigin / 1000),
    ...checks,
  }
}
