import { hostname } from 'node:os'
import { performance } from 'node:perf_hooks'
import type { HealthResponse, InstanceInfo, RuntimeSample, WsResponse } from '@kickscope/kit/protocol'
import type { InstanceReport } from '../../contracts/scrape'
import type { Totals } from '../../stats/totals'

const LONGEST_BLOCK_MS = 60_000

/** This is the part of a report that comes from calling the app's own hooks. */
export type Checks = Pick<InstanceInfo, 'health'> & Pick<InstanceReport, 'ws' | 'sourceMetrics'>

/** A report is assembled from these. */
export interface ReportSources {
  instance(): string
  traffic: Totals
  samples: readonly RuntimeSample[]
  readHealth(): Promise<HealthResponse>
  readWs(): Promise<WsResponse | undefined>
  readSourceMetrics(): Promise<InstanceReport['sourceMetrics']>
}

export async function runChecks({ readHealth, readWs, readSourceMetrics }: ReportSources): Promise<Checks> {
  const [{ status, reasons }, ws, sourceMetrics] = await Promise.all([
    readHealth(),
    readWs(),
    readSourceMetrics(),
  ])
  // If a source is missing from the sums, the counters would appear to have fallen.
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
  { traffic, samples, instance }: ReportSources,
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
      eventLoop: eventLoopOf(samples),
    },
    cpuSeconds: (user + system) / 1e6,
    startTime: Math.round(performance.timeOrigin / 1000),
    ...checks,
  }
}
