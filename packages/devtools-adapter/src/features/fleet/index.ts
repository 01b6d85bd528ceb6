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
import { reportInstance, runChecks, type Checks, type ReportParts } from './report'
import type { Redactor } from '../../redaction/redactor'
import { disposeAll } from '../../util/dispose'
import { clock } from '../../util/timers'
import { fleetKey, operationsKey } from './scripts'

/** Health checks and other hooks of the app run this often for the sake of the other instances. */
const CHECKS_MS = 5000

interface FleetOptions extends ReportParts {
  fleet: Fleet | undefined
  traffic: OwnTraffic
  operations: OwnTraffic
  appName(): string
  redactor: Redactor
  log: Log
}

export interface Instances extends Feature, TotalsReader {
  /** All instances that can be seen, this one as of now. With `alone`, Redis is not asked. */
  readInstances(alone: boolean): Promise<FleetReading>
  readOperations(alone: boolean): Promise<Omit<FleetReading, 'reports'>>
}

/** The instances of the app. Without the `fleet` option, this one is all that can be seen. */
export function fleetFeature(options: FleetOptions): Instances {
  const { fleet, traffic, operations, instance } = options
  const ownReading: FleetReading = { totals: traffic, reports: [] }
  let checks: Checks = {}
  let checksDue = 0

  /** Running them for a caller spares the next beats a round of their own. */
  async function check(): Promise<Checks> {
    checksDue = clock() + CHECKS_MS
    return (checks = await runChecks(options))
  }

  function checkIfDue(): void {
    if (clock() >= checksDue)
      check().catch((error: unknown) => options.log.failure('The checks for the fleet failed', error))
  }

  const link =
    fleet &&
    createFleetLink({
      ...options,
      fleet,
      keyOf: fleetKey,
      report: () => reportInstance(options, checks),
      onBeat: checkIfDue,
    })
  const operationsLink =
    fleet &&
    createFleetLink({
      ...options,
      fleet,
      keyOf: operationsKey,
      traffic: operations,
      report: () => (operations.routes().size > 0 ? {} : undefined),
    })
  const read = async (): Promise<FleetReading> => link?.read() ?? ownReading

  async function readInstances(alone: boolean): Promise<FleetReading> {
    const [reading, latest] = await Promise.all([alone ? ownReading : read(), check()])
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
    async readOperations(alone) {
      if (alone || !operationsLink) return { totals: operations }
      // Only those that have run an operation are in its table, so the other tells how many instances there are.
      const { fleet: all } = await read()
      if (!all?.merged) return { totals: operations, fleet: all }
      const reading = await operationsLink.read()
      return reading.fleet?.merged ? { ...reading, fleet: all } : reading
    },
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
    start() {
      checksDue = 0
      return disposeAll(...[link, operationsLink].flatMap((each) => each?.start() ?? []))
    },
  }
}
