import type { InstancesResponse } from '@kickscope/kit/protocol'
import type { Feature } from '../../contracts/feature'
import type { Log } from '../../contracts/log'
import type { Fleet } from '../../contracts/settings'
import type { TotalsReader } from '../../stats/totals'
import { jsonEndpoint } from '../../transport/json-endpoint'
import { whenChanged } from '../../transport/topic-feed'
import { family } from '../../util/prometheus-text'
import { createFleetLink, type FleetReading } from './link'
import type { OwnTraffic } from './publisher'
import { reportInstance, runChecks, type ReportParts } from './report'
import type { Redactor } from '../../redaction/redactor'

interface FleetOptions extends ReportParts {
  fleet: Fleet | undefined
  traffic: OwnTraffic
  appName(): string
  redactor: Redactor
  log: Log
}

export interface Instances extends Feature, TotalsReader {
  /** All instances that can be seen, this one as of now. With `alone`, Redis is not asked. */
  readInstances(alone: boolean): Promise<FleetReading>
}

/** The instances of the app. Without the `fleet` option, this one is all that can be seen. */
export function fleetFeature(options: FleetOptions): Instances {
  const { fleet, traffic, instance } = options
  const ownReading: FleetReading = { totals: traffic, reports: [] }
  const link =
    fleet &&
    createFleetLink({
      ...options,
      fleet,
      runChecks: () => runChecks(options),
      report: (checks) => reportInstance(options, checks),
    })
  const read = async (): Promise<FleetReading> => link?.read() ?? ownReading

  async function readInstances(alone: boolean): Promise<FleetReading> {
    const [reading, checks] = await Promise.all([
      alone ? ownReading : read(),
      link?.check() ?? runChecks(options),
    ])
    const own = reportInstance(options, checks)
    const reports = [own, ...reading.reports.filter(({ info }) => info.id !== own.info.id)].sort(
      ({ info: a }, { info: b }) => a.host.localeCompare(b.host) || a.pid - b.pid || a.id.localeCompare(b.id),
    )
    return { ...reading, reports }
  }

  async function listInstances(): Promise<InstancesResponse> {
    const { fleet: status, reports } = await readInstances(false)
    return { self: instance(), fleet: status, instances: reports.map(({ info }) => info) }
  }

  return {
    read,
    latest: () => link?.latest() ?? ownReading,
    readInstances,
    capability: () => link !== undefined && 'fleet',
    endpoints: [jsonEndpoint('/instances', listInstances)],
    // Its read of Redis also refreshes what `latest` gives.
    topics: () =>
      link ? [whenChanged(async () => ({ type: 'instances', ...(await listInstances()) }))] : [],
    metrics: ({ fleet: status }) => [
      family('kickscope_fleet_up', '1 if the requests are those of all instances.', [
        [{}, status && Number(status.merged)],
      ]),
      family('kickscope_fleet_instances', 'Instances that are running.', [
        [{}, status?.merged ? status.instances : undefined],
      ]),
    ],
    start: link?.start,
  }
}
