import type { FleetStatus, InstanceInfo, WsStats } from '@kickscope/kit/protocol'
import type { Totals } from '../stats/totals'
import { family, type Labels, type Sample } from '../util/prometheus-text'

/** An instance reports this about itself, to `/instances`, `/prometheus` and the rest of its fleet. */
export interface InstanceReport {
  info: InstanceInfo
  cpuSeconds: number
  /** This is when the process started, in epoch seconds. */
  startTime: number
  ws?: Omit<WsStats, 'namespaces' | 'rooms' | 'truncated'>
  sourceMetrics?: { source: string; metric: string; value: number }[]
}

/** Holds the data for one call of `/prometheus`, and the labels that tell instances' series apart. */
export interface Scrape {
  totals: Totals
  totalsLabels: Labels
  /** These labels go on totals that cover only this instance. */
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

/** Renders one family per metric, each with the samples of every instance. */
export function perInstance({ reports, labelsOf }: Scrape, metrics: InstanceMetric[]): string[] {
  return metrics.map(([name, help, read]) => {
    const samples = reports.flatMap((report): Sample[] => {
      const result = read(report)
      const own: Sample[] = Array.isArray(result) ? result : [[{}, result]]
      return own.map(([labels, value]) => [{ ...labels, ...labelsOf(report) }, value])
    })
    return family(name, help, samples)
  })
}
