import type { EndpointRequest, Feature } from '../../contracts/feature'
import type { InstanceReport, Scrape } from '../../contracts/scrape'
import type { TotalsReading } from '../../stats/totals'
import { HttpError, send } from '../../transport/respond'
import { findProcessManager } from '../../util/process-manager'
import { CONTENT_TYPE, type Labels } from '../../util/prometheus-text'

interface PrometheusOptions {
  features: Pick<Feature, 'metrics'>[]
  instance(): string
  /** `epoch` stays the same for as long as the merged totals only rise. */
  readInstances(localOnly: boolean): Promise<TotalsReading & { epoch?: string; reports: InstanceReport[] }>
}

/** Serves the metrics of all features in Prometheus's text format. */
export function prometheusFeature({ features, instance, readInstances }: PrometheusOptions): Feature {
  async function handle({ res, query }: EndpointRequest): Promise<void> {
    const scope = query.get('scope')
    if (scope !== null && scope !== 'instance')
      throw new HttpError(400, 'Pass ?scope=instance for this instance alone, or no scope.')
    const { totals, fleet, epoch, reports } = await readInstances(scope === 'instance')

    // Prometheus treats a falling counter as a restart, and then reports a burst of requests. So if one
    // address may be answered by different processes, each process gets its own series.
    const isMultiProcess = fleet !== undefined || findProcessManager() !== undefined
    const labelsOf = ({ info }: InstanceReport): Labels =>
      isMultiProcess ? { worker: `${info.host}-${info.pid}-${info.id.slice(0, 4)}` } : {}
    const ownLabels = labelsOf(reports.find(({ info }) => info.id === instance()) ?? reports[0]!)
    const totalsLabels = epoch ? { fleet: epoch } : ownLabels
    const scrape: Scrape = { totals, totalsLabels, ownLabels, fleet, reports, labelsOf }

    const families = (await Promise.all(features.map((feature) => feature.metrics?.(scrape) ?? []))).flat()
    const body = Buffer.concat(families.map((part) => (typeof part === 'string' ? Buffer.from(part) : part)))
    send(res, 200, { 'content-type': CONTENT_TYPE }, body)
  }

  return { endpoints: [{ path: '/prometheus', method: 'GET', handle }] }
}
