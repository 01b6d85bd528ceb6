import type { Counters, Engine, HealthCheckResult, HealthResponse } from '@kickscope/kit/protocol'
import type { EndpointRequest, Feature } from '../../contracts/feature'
import type { Log } from '../../util/log'
import { perInstance, type InstanceMetric } from '../../contracts/scrape'
import type { Settings } from '../../contracts/settings'
import { ADAPTER_NAME, UNLISTED, type Sources } from '../../contracts/source'
import { jsonEndpoint } from '../../transport/json-endpoint'
import { sendJson } from '../../transport/respond'
import { whenChanged } from '../../transport/topic-feed'
import { callSafely } from '../../util/async'
import { describeValue, isObject } from '../../util/values'
import type { Redactor } from '../../redaction/redactor'

interface HealthOptions {
  settings: Pick<
    Settings,
    | 'errorRateThreshold'
    | 'errorRateMinRequests'
    | 'errorRateWindowSeconds'
    | 'onErrorRateExceeded'
    | 'publicHealth'
  >
  traffic: { counters(): Counters; timeline: { recent(): { requests: number; serverErrors: number } } }
  sources: Sources
  engine(): Engine | undefined
  redactor: Redactor
  log: Log
}

const HEALTHY: InstanceMetric = [
  'kickscope_healthy',
  '1 while healthy, 0 while degraded.',
  ({ info }) => info.health && Number(info.health.status === 'healthy'),
]

const statusCodeOf = ({ status }: HealthResponse): number => (status === 'healthy' ? 200 : 503)

const percent = (rate: number): string => `${Number((rate * 100).toFixed(1))}%`

function readCheck(result: unknown, redactor: Redactor): HealthCheckResult {
  if (!isObject(result) || (result.status !== 'up' && result.status !== 'down')) {
    throw new Error(`its check must give a status of 'up' or 'down'; got ${describeValue(result)}`)
  }
  return { status: result.status, message: result.message ? redactor.message(result.message) : undefined }
}

export function healthFeature({
  settings,
  traffic,
  sources,
  engine,
  redactor,
  log,
}: HealthOptions): Feature & { read(): Promise<HealthResponse> } {
  const { errorRateThreshold: threshold, errorRateWindowSeconds: windowSeconds } = settings
  const explain = (rate: number): string =>
    `${percent(rate)} of requests in the last ${windowSeconds} s were 5xx, above the threshold of ${percent(threshold)}`
  const onExceeded = settings.onErrorRateExceeded ?? ((rate: number): void => log.warn(`${explain(rate)}.`))
  let exceeded = false

  /** Returns the recent error rate, and calls `onExceeded` when it has just crossed the threshold. */
  function checkErrorRate(): number {
    const { requests, serverErrors } = traffic.timeline.recent()
    const rate = requests === 0 ? 0 : serverErrors / requests
    const wasExceeded = exceeded
    exceeded = rate > threshold && requests >= settings.errorRateMinRequests
    if (exceeded && !wasExceeded) {
      callSafely(
        () => onExceeded(rate),
        (error) => log.failure('onErrorRateExceeded() failed', error),
      )
    }
    return rate
  }

  async function read(): Promise<HealthResponse> {
    const checks = await sources.ask('onHealthCheck', (result) => readCheck(result, redactor))
    const recentErrorRate = checkErrorRate()
    const reasons = exceeded ? [explain(recentErrorRate)] : []
    const adapters = new Map<string, HealthResponse['adapters'][string]>([[ADAPTER_NAME, 'running']])
    for (const { name, source } of sources.list()) if (!(UNLISTED in source)) adapters.set(name, 'running')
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
      runtime: engine(),
    }
  }

  async function sendStatusOnly({ res }: EndpointRequest): Promise<void> {
    const health = await read()
    sendJson(res, statusCodeOf(health), { status: health.status })
  }

  return {
    read,
    endpoints: [
      {
        ...jsonEndpoint('/health', read, statusCodeOf),
        handleUnauthenticated: settings.publicHealth ? sendStatusOnly : undefined,
      },
    ],
    topics: () => [whenChanged(async () => ({ type: 'health', health: await read() }))],
    metrics: (scrape) => perInstance(scrape, [HEALTHY]),
    onTick: checkErrorRate,
  }
}
