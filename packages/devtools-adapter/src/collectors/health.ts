import type { HealthCheckResult, HealthResponse } from '@kickscope/kit/protocol'
import type { Log } from '../log'
import type { Settings } from '../options'
import type { SourceRegistry } from '../sources/registry'
import { callSafely, shared } from '../util/async'
import { describeValue, isObject, messageOf } from '../util/values'
import type { Traffic } from './traffic'

export const ADAPTER_NAME = 'DevToolsAdapter'

export interface Health {
  /** Judges the recent error rate, sounds the alarm on a crossing, and returns the rate. */
  checkErrorRate(): number
  report(): Promise<HealthResponse>
}

interface HealthOptions {
  settings: Pick<Settings, 'errorRateThreshold' | 'errorRateWindowSeconds' | 'onErrorRateExceeded'>
  traffic: Traffic
  sources: SourceRegistry
  log: Log
}

const percent = (rate: number): string => `${Number((rate * 100).toFixed(1))}%`

function readCheck(result: unknown): HealthCheckResult {
  if (!isObject(result) || (result.status !== 'up' && result.status !== 'down')) {
    throw new Error(`its check must give a status of 'up' or 'down'; got ${describeValue(result)}`)
  }
  return { status: result.status, message: result.message ? messageOf(result.message) : undefined }
}

export function createHealth({ settings, traffic, sources, log }: HealthOptions): Health {
  const { errorRateThreshold: threshold, errorRateWindowSeconds: windowSeconds } = settings
  const explain = (rate: number): string =>
    `${percent(rate)} of requests in the last ${windowSeconds} s were 5xx, above the threshold of ${percent(threshold)}`
  const alarm = settings.onErrorRateExceeded ?? ((rate: number): void => log.warn(`${explain(rate)}.`))
  const runChecks = shared(() => sources.ask('onHealthCheck', readCheck))
  let exceeded = false

  function checkErrorRate(): number {
    const rate = traffic.timeline.recentErrorRate()
    const crossed = rate > threshold && !exceeded
    exceeded = rate > threshold
    if (crossed) {
      callSafely(
        () => alarm(rate),
        (error) => log.failure('onErrorRateExceeded() failed', error),
      )
    }
    return rate
  }

  async function report(): Promise<HealthResponse> {
    const checks = await runChecks()
    const recentErrorRate = checkErrorRate()
    const reasons = exceeded ? [explain(recentErrorRate)] : []
    const adapters = new Map<string, HealthResponse['adapters'][string]>([[ADAPTER_NAME, 'running']])
    for (const { name } of sources.list()) adapters.set(name, 'running')
    for (const check of checks) {
      const { status, message } = check.ok ? check.value : { status: 'down' as const, message: check.message }
      adapters.set(check.name, status)
      if (status === 'down') reasons.push(`${check.name} is down${message ? `: ${message}` : ''}`)
    }
    const { errorRate, uptimeSeconds } = traffic.counters()
    return {
      status: reasons.length > 0 ? 'degraded' : 'healthy',
      errorRate,
      recentErrorRate,
      uptime: uptimeSeconds,
      adapters: Object.fromEntries(adapters),
      reasons,
    }
  }

  return { checkErrorRate, report }
}
