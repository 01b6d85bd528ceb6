import { COMPARED, findChanges, type Comparable } from '@kickscope/kit/changes'
import { emptyTables, infoOf, listRuns, readRun, runsFolder, type RunFile } from '@kickscope/kit/disk/runs'
import type { ChangesResponse, Crash, RunsResponse } from '@kickscope/kit/protocol'
import type { Endpoint, Feature, WriteRecord } from '../../contracts/feature'
import type { Identity } from '../../contracts/identity'
import type { Log } from '../../contracts/log'
import type { KeepUncaught } from '../../contracts/uncaught'
import { jsonEndpoint } from '../../transport/json-endpoint'
import { nextTurn } from '../../util/timers'
import { withEarlierRuns } from './earlier'
import { createJournal } from './journal'
import { watchProcess } from './process-watch'
import { isOver } from './prune'

interface HistoryOptions {
  enabled: boolean
  features: Pick<Feature, 'persist'>[]
  identity: Identity
  runId(): string
  /** A process that never listens and has no request, such as a migration, is no run. */
  hasWorked(): boolean
  /** Each gives `undefined` where the list may be incomplete. */
  structure: Record<'routes' | 'providers', () => Promise<string[] | undefined>>
  keepUncaught: KeepUncaught
  log: Log
}

export interface History extends Feature {
  onListening(): void
  withEarlierRuns(endpoint: Endpoint): Endpoint
}

/** The project's last runs, on disk. */
export function historyFeature(options: HistoryOptions): History {
  const { enabled, features, identity, runId, log } = options
  const startedAt = Date.now()
  /** What is compared of this run. It is bounded as the tables of routes and operations are. */
  const own = emptyTables()
  let compared = new Map<string, Comparable>()
  /** The ids of runs that were alive when they were last read. */
  let siblings = new Set<string>()
  let listed: Promise<void> | undefined

  const onUnreadable = (file: string, error: unknown): void => log.failure(`${file} is left out`, error)
  const onFailure = (error: unknown): void => log.failure('The history may be incomplete', error)
  const collect = (): void => features.forEach((feature) => feature.persist?.(put))
  const journal = createJournal({
    header() {
      const { folder, name } = identity.project()
      return { id: runId(), pid: process.pid, startedAt, project: folder, app: name }
    },
    collect,
    onUnreadable,
    log,
  })
  const put: WriteRecord = (kind, key, value) => {
    if (COMPARED.some((each) => each === kind)) own[kind].set(key, value)
    journal.put(kind, key, value)
  }

  async function others(): Promise<RunFile[]> {
    if (!enabled) return []
    await journal.begin()
    const runs = await listRuns(runsFolder(identity.project().folder), onUnreadable)
    return runs.filter(({ id }) => id !== runId()).map((run) => ({ ...run, isAlive: !isOver(run) }))
  }

  async function readRuns(): Promise<RunsResponse> {
    const runs = await Promise.all((await others()).map(async (run) => infoOf(await readRun(run, []))))
    runs.push({ id: runId(), startedAt: new Date(startedAt).toISOString(), current: true })
    return { runs: runs.sort((a, b) => b.startedAt.localeCompare(a.startedAt)) }
  }

  async function readChanges(): Promise<ChangesResponse> {
    const before = (await others()).filter((run) => run.startedAt <= startedAt)
    if (before.length === 0) return { changes: [] }
    // One that still runs is a sibling, whose figures are of the same code. Its file is read again once it has gone.
    const wanted = before.filter(({ id, isAlive }) => !(isAlive && siblings.has(id)))
    const read = await Promise.all(wanted.map((run) => compared.get(run.id) ?? readRun(run, COMPARED)))
    const earlier = read.filter((run) => !('isAlive' in run && run.isAlive))
    compared = new Map(earlier.map((run) => [run.id, run]))
    siblings = new Set(before.map(({ id }) => id).filter((id) => !compared.has(id)))
    await listed
    collect()
    return findChanges({ id: runId(), records: own }, earlier)
  }

  async function noteStructure(): Promise<void> {
    await nextTurn()
    for (const [name, read] of Object.entries(options.structure)) {
      const names = await read()
      if (names) put('start', name, names)
    }
    journal.soon()
  }

  function end(crash?: () => Crash): void {
    if (!crash && !journal.hasBegun() && !options.hasWorked()) return
    void journal.begin()
    if (crash) put('crash', '', crash())
    put('end', '', new Date().toISOString())
    journal.now()
  }

  return {
    capability: () => enabled && 'history',
    endpoints: [jsonEndpoint('/runs', readRuns), jsonEndpoint('/changes', readChanges)],

    withEarlierRuns: (endpoint) =>
      withEarlierRuns(endpoint, runId, async (id, kinds) => {
        const found = (await others()).find((run) => run.id === id)
        return found && readRun(found, kinds)
      }),

    onListening() {
      if (!enabled) return
      void journal.begin()
      listed ??= noteStructure().catch(onFailure)
    },

    onTick() {
      if (enabled && !journal.hasBegun() && options.hasWorked()) void journal.begin()
      journal.soon()
    },

    start() {
      if (!enabled) return () => {}
      if (journal.hasBegun()) put('end', '', null)
      const unwatch = watchProcess({ keepUncaught: options.keepUncaught, onEnd: end, onFailure })
      return () => {
        unwatch()
        end()
      }
    },
  }
}
