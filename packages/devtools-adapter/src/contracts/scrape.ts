import type { FleetStatus, InstanceInfo, WsStats } from '@kickscope/kit/protocol'
import type { Totals } from '../stats/totals'
import { family, type Labels, type Sample } from '../util/prometheus-text'

/** What one instance tells of itself, to `/instances` and `/prometheus` and to the rest of its fleet. */
export interface InstanceReport {
  info: InstanceInfo
  cpuSeconds: number
  /** Of the process, in epoch seconds. */
  startTime: number
  ws?: Omit<WsStats, 'namespaces' | 'rooms' | 'truncated'>
  sourceMetrics?: { source: string; metric: string; value: number }[]
}

/** One call of `/prometheus`: whose figures it is about, and how their series are told apart. */
export interface Scrape {
  totals: Totals
  totalsLabels: Labels
  /** For totals of this instance alone. */
  ownLabels: Labels
  fleet: FleetStatus | undefined
  reports: InstanceReport[]
  labelsOf(report: InstanceReport): Labels
}

export type InstanceMetric = [
  name: string,
  help: string,
  read: (report: InstanceReport) => number | undefined | Sample[],
]

/** A family for each figure, with the samples of every instance. */
export function perInstance({ reports, labelsOf }: Scrape, figures: InstanceMetric[]): string[] {
  return figures.map(([name, help, read]) => {
    const samples = reports.flatMap((report): Sample[] => {
      const found = read(report)
      const own: Sample[] = Array.isArray(found) ? found : [[{}, found]]
      return own.map(([labels, value]) => [{ ...labels, ...labelsOf(report) }, value])
    })
    return family(name, help, samples)
  })
}
