import type { OperationInfo, OperationsResponse, OperationStats } from '@kickscope/kit/protocol'
import { definedBy, type Defined } from '../../contracts/defined-by'
import type { EndpointRequest, Feature } from '../../contracts/feature'
import type { Log } from '../../contracts/log'
import type { Kept, OperationLog, Operations } from '../../contracts/operations'
import type { Redactor } from '../../redaction/redactor'
import type { Locate } from '../../reflection/locations/locator'
import type { Totals, TotalsReading } from '../../stats/totals'
import { jsonEndpoint } from '../../transport/json-endpoint'
import { mapSliced } from '../../util/async'
import { clock } from '../../util/timers'
import { operationFamilies } from './metrics'
import { createRun } from './run'
import { createTable, toStats } from './table'
import { operationsTopic } from './topic'
import { trackChangedStats } from '../../stats/changed-stats'

interface OperationsOptions {
  entries: OperationLog
  /** What is shown: a fleet's runs, where there is one. With `alone`, Redis is not asked. */
  readShown(alone: boolean): Promise<TotalsReading & { epoch?: string }>
  locate: Locate
  redactor: Redactor
  log: Log
}

const NOT_KEPT: Kept = { within: (work) => work(), fail() {}, took() {}, end() {} }

export interface OperationsFeature extends Feature {
  /** The runs of this instance. */
  own: Totals
  operations: Operations
}

/** Work that is no HTTP route. */
export function operationsFeature(options: OperationsOptions): OperationsFeature {
  const { entries, readShown, locate, log } = options
  const table = createTable(options.redactor.text)
  /** An inherited method has several, and so none. */
  const owners = new WeakMap<object, string | undefined>()
  const about = (fn: unknown): Defined & { controller?: string } => ({
    controller: owners.get(fn as object),
    ...definedBy(fn),
  })
  const watched = new WeakSet<object>()
  const onFailure = (error: unknown): void => log.failure('An operation could not be counted', error)
  const changed = trackChangedStats(table.totals)
  let running = false

  const operations: Operations = {
    noteOwner: (method, name) =>
      void owners.set(method, owners.has(method) && owners.get(method) !== name ? undefined : name),
    declare: (operation) => void table.rowOf(operation),
    followRequests: entries.followRequests,

    begin(operation, lingers = false) {
      const common = { operation, start: clock(), lingers, onFailure }
      try {
        if (running) {
          const row = table.rowOf(operation)
          const kept = entries.open({ ...operation, kind: row.kind, name: row.name }, common.start)
          return createRun({ ...common, kept, count: (ms, failed) => table.count(row, ms, failed) })
        }
      } catch (error) {
        onFailure(error)
      }
      return createRun({ ...common, kept: NOT_KEPT, count() {} })
    },

    watchOnce(target, install) {
      if (watched.has(target)) return () => {}
      const undo = install()
      watched.add(target)
      return () => (watched.delete(target), undo())
    },
  }

  async function read({ query }: EndpointRequest): Promise<OperationsResponse> {
    const { totals, fleet } = await readShown(false)
    const all = totals.routes()
    const ran = await mapSliced(all, ([key, stats]) => ({
      ...toStats(key, stats),
      ...about(table.rows.get(key)?.fn),
    }))
    const idle = [...table.rows.values()]
      .filter(({ key }) => !all.has(key))
      .map(({ kind, name, fn }) => ({ kind, name, ...about(fn) }))
    if (query.get('source') === 'false') return { operations: ran, idle, fleet }
    return { operations: await locate<OperationStats>(ran), idle: await locate<OperationInfo>(idle), fleet }
  }

  return {
    own: table.totals,
    operations,
    capability: () => 'operations',
    endpoints: [jsonEndpoint('/operations', read)],
    topics: () => [operationsTopic(table, () => readShown(false))],
    persist: (put) => changed().forEach(([key, figures]) => put('figures', key, figures)),
    async metrics({ fleet, ownLabels }) {
      const { totals, epoch } = await readShown(!fleet?.merged)
      return operationFamilies(totals.routes(), epoch ? { fleet: epoch } : ownLabels)
    },
    start() {
      running = true
      return () => (running = false)
    },
  }
}
