import { findProcessManager, type InstanceReport } from '../collectors/instance'
import { readInstances } from '../collectors/instances'
import { Refusal, send } from '../endpoints/respond'
import type { Call } from '../endpoints/table'
import { instanceFamilies, queueFamilies } from './figures'
import { CONTENT_TYPE, family, type Labels } from './format'
import { requestFamilies } from './requests'

export async function sendPrometheus({ core, res, query }: Call): Promise<void> {
  const scope = query.get('scope')
  if (scope !== null && scope !== 'instance')
    throw new Refusal(400, 'Pass ?scope=instance for this instance alone, or no scope.')
  const [{ totals, fleet, epoch, reports }, { queues }] = await Promise.all([
    readInstances(core, scope === 'instance'),
    core.read.queues(),
  ])

  // Prometheus takes a counter that falls for a restart, and invents a burst of requests. So where one
  // address may answer with the figures of different processes, each gets series of its own.
  const shared = fleet !== undefined || findProcessManager() !== undefined
  const workerLabel = ({ info }: InstanceReport): Labels =>
    shared ? { worker: `${info.host}-${info.pid}-${info.id.slice(0, 4)}` } : {}
  const requestLabels = epoch ? { fleet: epoch } : workerLabel(reports[0]!)

  const figures = [
    instanceFamilies(reports, workerLabel),
    queueFamilies(queues),
    family('kickscope_fleet_up', '1 if the requests are those of all instances.', [
      [{}, fleet && Number(fleet.merged)],
    ]),
    family('kickscope_fleet_instances', 'Instances that are running.', [
      [{}, fleet?.merged ? fleet.instances : undefined],
    ]),
  ].join('')
  const requests = await requestFamilies(totals.routes(), requestLabels)
  send(res, 200, { 'content-type': CONTENT_TYPE }, Buffer.concat([...requests, Buffer.from(figures)]))
}
