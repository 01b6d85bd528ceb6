import { COMPARED, findChanges, type Comparable } from '@kickscope/kit/changes'
import { emptyTables, infoOf, listRuns, readRun, runsFolder, type RunFile } from '@kickscope/kit/disk/runs'
import type { ChangesResponse, Ending, RunsResponse } from '@kickscope/kit/protocol'
import type { RecordKind, RunRecords } from '@kickscope/kit/run-records'
import type { Endpoint, Feature } from '../../contracts/feature'
import type { Identity } from '../../contracts/identity'
import type { Log } from '../../util/log'
import type { Script } from '../../core/script'
import type { RecordUncaught } from '../../core/uncaught'
import { callSite } from '../../reflection/call-site'
import type { SourceMapper } from '../../reflection/source-mapper'
import { jsonEndpoint } from '../../transport/json-endpoint'
import { lazy } from '../../util/lazy'
import { nextTurn } from '../../util/timers'
import * as projectRuns from './project-runs'
import { withEarlierRuns } from './earlier'
import { createJournal } from './journal'
import { watchProcess } from './process-watch'
import { hasEnded } from './prune'
import { createAppFilter } from './same-app'

interface HistoryOptions {
  enabled: boolean
  features: Pick<Feature, 'beforePersist' | 'persist'>[]
  identity: Identity
  runId(): string
  /** A process that never listens and has no request or operation, such as a migration, gets no run file. */
  hasWorked(): boolean
  /** Each returns `undefined` if the list may be incomplete. */
  structure: Record<'routes' | 'providers', () => Promise<string[] | undefined>>
  recordUncaught: RecordUncaught
  endScript: Script['end']
  /** Identifies the request or operation whose code is running. */
  identifyCurrent(): Pick<Ending, 'requestId' | 'routeKey'> | undefined
  mapper: SourceMapper
  log: Log
}

export interface History extends Feature {
  onListening(): void
  /** Records an error that ends the process, where the process's own events come too late to tell of it. */
  recordCrash(error: unknown, hints?: string[]): void
  withEarlierRuns(endpoint: Endpoint): Endpoint
}

/** This feature writes the present run to disk, and reads the project's earlier runs. */
export function historyFeature(options: HistoryOptions): History {
  const { enabled, features, identity, runId, log } = options
  const startedAt = Date.now()
  /** These are the records of this run that are compared. The tables of routes and operations bound them. */
  const own = emptyTables()
  let compared = new Map<string, Comparable>()
  /** These are the ids of the runs that were alive when they were last read. */
  let siblings = new Set<string>()
  let listed: Promise<void> | undefined
  let hasCrashed = false
  let isEnding = false
  let hasStopped = false

  const script = lazy(() => {
    const { folder, name } = identity.project()
    return { project: folder, app: name, entry: identity.entry() }
  })
  const runsOfApp = createAppFilter(script)
  const onUnreadable = (file: string, error: unknown): void => log.failure(`${file} is left out`, error)
  const onFailure = (error: unknown): void => log.failure('The history may be incomplete', error)
  const prepare = (): Promise<unknown> =>
    Promise.all(features.map((feature) => feature.beforePersist?.(write)))
  const journal = createJournal({
    header() {
      return { id: runId(), pid: process.pid, startedAt, ...script() }
    },
    prepare,
    collect,
    hasWorked: options.hasWorked,
    hasStopped: () => hasStopped,
    onUnreadable,
    log,
  })

  function write<Kind extends RecordKind>(kind: Kind, key: string, value: RunRecords[Kind]): void {
    if (COMPARED.some((each) => each === kind)) own[kind].set(key, value)
    journal.add(kind, key, value)
  }

  function collect(): void {
    for (const feature of features) feature.persist?.(write, isEnding)
  }

  async function otherRuns(): Promise<RunFile[]> {
    if (!enabled) return []
    await journal.begin()
    const runs = await listRuns(runsFolder(identity.project().folder), onUnreadable)
    const ofApp = await runsOfApp(runs.map((run) => ({ ...run, isAlive: !hasEnded(run) })))
    return ofApp.filter((run) => run.id !== runId())
  }

  async function readRuns(): Promise<RunsResponse> {
    const runs = await Promise.all((await otherRuns()).map(async (run) => infoOf(await readRun(run, []))))
    runs.push({ id: runId(), startedAt: new Date(startedAt).toISOString(), current: true })
    return { runs: runs.sort((a, b) => b.startedAt.localeCompare(a.startedAt)) }
  }

  async function readChanges(): Promise<ChangesResponse> {
    const before = (await otherRuns()).filter((run) => run.startedAt <= startedAt)
    if (before.length === 0) return { changes: [] }
    // A run that is still alive is a sibling with the same code. Its file is read again once it has ended.
    const wanted = before.filter(({ id, isAlive }) => !(isAlive && siblings.has(id)))
    const read = await Promise.all(wanted.map((run) => compared.get(run.id) ?? readRun(run, COMPARED)))
    const earlier = read.filter((run) => !('isAlive' in run && run.isAlive))
    compared = new Map(earlier.map((run) => [run.id, run]))
    siblings = new Set(before.map(({ id }) => id).filter((id) => !compared.has(id)))
    await listed
    await prepare()
    collect()
    return findChanges({ id: runId(), records: own }, earlier)
  }

  async function noteStructure(): Promise<void> {
    await nextTurn()
    for (const [name, read] of Object.entries(options.structure)) {
      const names = await read()
      if (names) write('start', name, names)
    }
    journal.flushSoon()
  }

  function end(): void {
    if (!journal.hasBegun() && !options.hasWorked()) return
    journal.begin()
    write('end', '', new Date().toISOString())
    isEnding = true
    journal.flushSync()
    isEnding = false
  }

  function onCrash(crash: ReturnType<RecordUncaught>, hints?: string[]): void {
    hasCrashed = true
    journal.begin()
    write('crash', '', { ...crash(options.mapper.stacks), hints })
    end()
  }

  function onExit(code: number): void {
    options.endScript({ code })
    if (!hasCrashed) {
      const [source] = options.mapper.mapSite(callSite())
      write('ending', '', { how: 'exited', code, source, ...(source && options.identifyCurrent()) })
    }
    end()
  }

  return {
    capability: () => enabled && 'history',
    endpoints: [jsonEndpoint('/runs', readRuns), jsonEndpoint('/changes', readChanges)],

    withEarlierRuns: (endpoint) =>
      withEarlierRuns(endpoint, runId, async (id, kinds) => {
        const isWanted = (run: RunFile): boolean => run.id === id
        // A trace leads to the requests of the project's other processes too.
        const found =
          (await otherRuns()).find(isWanted) ??
          (enabled ? (await projectRuns.findProjectRuns(script().project)).find(isWanted) : undefined)
        return found && readRun(found, kinds)
      }),

    recordCrash(error, hints) {
      if (enabled) onCrash(options.recordUncaught(error, 'exception'), hints)
    },

    onListening() {
      if (!enabled) return
      // This line is in the file from its creation, so even a server that is killed at once is known as one.
      write('start', 'listening', [])
      journal.begin()
      listed ??= noteStructure().catch(onFailure)
    },

    onTick() {
      if (enabled && !journal.hasBegun() && options.hasWorked()) journal.begin()
      journal.flushSoon()
    },

    start() {
      if (!enabled) return () => {}
      hasStopped = false
      if (journal.hasBegun()) write('end', '', null)
      const unwatch = watchProcess({ recordUncaught: options.recordUncaught, onCrash, onExit, onFailure })
      return () => {
        unwatch()
        end()
        hasStopped = true
      }
    },
  }
}
