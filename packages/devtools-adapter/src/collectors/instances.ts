import type { InstancesResponse } from '@kickscope/kit/protocol'
import type { Core } from '../core'
import type { FleetReading } from '../fleet/link'
import { reportInstance, runChecks } from './instance'

/** All instances that can be seen, this one as of now. With `alone`, Redis is not asked. */
export async function readInstances(core: Core, alone = false): Promise<FleetReading> {
  const [reading, checks] = await Promise.all([
    alone || !core.fleet ? { totals: core.traffic, reports: [] } : core.fleet.read(),
    runChecks(core),
  ])
  const own = reportInstance(core, checks)
  const reports = [own, ...reading.reports.filter(({ info }) => info.id !== own.info.id)].sort(
    ({ info: a }, { info: b }) => a.host.localeCompare(b.host) || a.pid - b.pid || a.id.localeCompare(b.id),
  )
  return { ...reading, reports }
}

export async function collectInstances(core: Core): Promise<InstancesResponse> {
  const { fleet, reports } = await readInstances(core)
  return { self: core.instance(), fleet, instances: reports.map(({ info }) => info) }
}
