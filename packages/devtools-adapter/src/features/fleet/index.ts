import type { InstancesResponse } from '@kickscope/kit/protocol'
import type { Feature } from '../../contracts/feature'
import type { Log } from '../../util/log'
import type { Fleet } from '../../contracts/settings'
import type { TotalsReader } from '../../stats/totals'
import { jsonEndpoint } from '../../transport/json-endpoint'
import { whenChanged } from '../../transport/topic-feed'
import { family } from '../../util/prometheus-text'
import type { FleetReading } from './link'
import * as redisLink from './link'
import type { OwnTraffic } from './publisher'
import { reportInstance, runChecks, type Checks, type ReportSources } from './report'
import type { Redactor } from '../../redaction/redactor'
import { disposeAll } from '../../util/dispose'
import { clock } from '../../util/timers'
import * as scripts from './scripts'

/**
 * The app's health checks and other hooks run this often, to refresh the report that other instances read.
 */
const CHECKS_MS = 5000

interface FleetOptions extends ReportSources {
  fleet: Fleet | undefined
  traffic: OwnTraffic
  operations: OwnTraffic
  appName(): string
  redactor: Redactor
  log: Log
}

export interface Instances extends Feature, TotalsReader {
  /**
   * Reads the reports of all visible instances, with a fresh one for this instance. `localOnly` skips Redis.
   */
  readInstances(localOnly: boolean): Promise<FleetReading>
  readOperations(localOnly: boolean): Promise<Omit<FleetReading, 'reports'>>
}

/** Serves the app's instances. Without the `fleet` option, this instance is the only visible one. */
export function fleetFeature(options: FleetOptions): Instances {
  const { fleet, traffic, operations, instance } = options
  const ownReading: FleetReading = { totals: traffic, reports: [] }
  let checks: Checks = {}
  let checksDue = 0

  /** Running the checks for a caller postpones the next scheduled run. */
  async function check(): Promise<Checks> {
    checksDue = clock() + CHECKS_MS
    checks = await runChecks(options)
    return checks
  }

  function checkIfDue(): void {
    if (clock() >= checksDue)
      check().catch((error: unknown) => options.log.failure('The checks for the fleet failed', error))
  }

  const link =
    fleet &&
    redisLink.createFleetLink({
      ...options,
      fleet,
      keyOf: scripts.fleetKey,
      report: () => reportInstance(options, checks),
      onHeartbeat: checkIfDue,
    })
  const operationsLink =
    fleet &&
    redisLink.createFleetLink({
      ...options,
      fleet,
      keyOf: scripts.operationsKey,
      traffic: operations,
      report: () => (operations.routes().size > 0 ? {} : undefined),
    })
  const read = async (): Promise<FleetReading> => link?.read() ?? ownReading

  async function readInstances(localOnly: boolean): Promise<FleetReading> {
    const [reading, latest] = await Promise.all([localOnly ? ownReading : read(), check()])
    const own = reportInstance(options, latest)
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
    async readOperations(localOnly) {
      if (localOnly || !operationsLink) return { totals: operations }
      // The operations table lists only instances that have run one, so the instance count comes from the
      // requests table.
      const { fleet: status } = await read()
      if (!status?.merged) return { totals: operations, fleet: status }
      const reading = await operationsLink.read()
      return reading.fleet?.merged ? { ...reading, fleet: status } : reading
    },
    capability: () => link !== undefined && 'fleet',
    endpoints: [jsonEndpoint('/instances', listInstances)],
    // The topic's read of Redis also refreshes what `latest` returns.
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
    start() {
      checksDue = 0
      return disposeAll(...[link, operationsLink].flatMap((each) => each?.start() ?? []))
    },
  }
}
