import type { OperationInfo, OperationsResponse, OperationStats } from '@kickscope/kit/protocol'
import { definedBy, type Defined } from '../../reflection/defined-by'
import type { EndpointRequest, Feature } from '../../contracts/feature'
import type { OperationRegistry } from '../../core/operations/registry'
import type { Locate } from '../../reflection/locations/locator'
import { trackChangedStats } from '../../stats/changed-stats'
import type { Totals, TotalsReading } from '../../stats/totals'
import { jsonEndpoint } from '../../transport/json-endpoint'
import { mapSliced } from '../../util/async'
import { operationFamilies } from './metrics'
import { toStats } from './stats'
import { operationsTopic } from './topic'

interface OperationsOptions {
  registry: OperationRegistry
  /** These are the totals of this instance. */
  own: Totals
  /** Returns the totals to show, which are a fleet's if there is one. With `ownOnly`, Redis is not asked. */
  readShown(ownOnly: boolean): Promise<TotalsReading & { epoch?: string }>
  locate: Locate
}

/** This feature shows the counts and latencies of work that is no HTTP route. */
export function operationsFeature({ registry, own, readShown, locate }: OperationsOptions): Feature {
  const definitionOf = (fn: unknown): Defined & { controller?: string } => ({
    controller: registry.ownerOf(fn),
    ...definedBy(fn),
  })
  const takeChanged = trackChangedStats(own)

  async function read({ query }: EndpointRequest): Promise<OperationsResponse> {
    const { totals, fleet } = await readShown(false)
    const all = totals.routes()
    const called = await mapSliced(all, ([key, stats]) => ({
      ...toStats(key, stats),
      ...definitionOf(registry.known.get(key)?.fn),
    }))
    const idle = [...registry.known.values()]
      .filter(({ key }) => !all.has(key))
      .map(({ kind, name, fn }) => ({ kind, name, ...definitionOf(fn) }))
    if (query.get('source') === 'false') return { operations: called, idle, fleet }
    return {
      operations: await locate<OperationStats>(called),
      idle: await locate<OperationInfo>(idle),
      fleet,
    }
  }

  return {
    capability: () => 'operations',
    endpoints: [jsonEndpoint('/operations', read)],
    topics: () => [operationsTopic(registry.known, () => readShown(false))],
    persist: (write) => takeChanged().forEach(([key, stats]) => write('figures', key, stats)),
    async metrics({ fleet, ownLabels }) {
      const { totals, epoch } = await readShown(!fleet?.merged)
      return operationFamilies(totals.routes(), epoch ? { fleet: epoch } : ownLabels)
    },
  }
}
