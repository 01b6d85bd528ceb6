import type { RunHeader } from '@kickscope/kit/disk/run-format'
import { emptyTables } from '@kickscope/kit/disk/runs'
import type { Ending } from '@kickscope/kit/protocol'
import { COMPARED, type RecordKind, type RunRecords } from '@kickscope/kit/run-records'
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
import { withEarlierRuns } from './earlier'
import { createJournal } from './journal'
import { watchProcess } from './process-watch'
import * as runReader from './reader'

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
  let listed: Promise<void> | undefined
  let hasCrashed = false
  let isEnding = false
  let hasStopped = false

  const header = lazy((): RunHeader => {
    const { folder, name } = identity.project()
    return { id: runId(), pid: process.pid, startedAt, project: folder, app: name, entry: identity.entry() }
  })
  const onUnreadable = (file: string, error: unknown): void => log.failure(`${file} is left out`, error)
  const onFailure = (error: unknown): void => log.failure('The history may be incomplete', error)
  const prepare = (): Promise<unknown> =>
    Promise.all(features.flatMap((feature) => feature.beforePersist?.(write) ?? []))
  const journal = createJournal({
    header,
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

  const reader = lazy(() =>
    runReader.createRunReader({
      enabled,
      header,
      begin: journal.begin,
      async readOwnRecords() {
        await listed
        await prepare()
        collect()
        return own
      },
      onUnreadable,
    }),
  )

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
    endpoints: [
      jsonEndpoint('/runs', () => reader().readRuns()),
      jsonEndpoint('/changes', () => reader().readChanges()),
    ],

    withEarlierRuns: (endpoint) => withEarlierRuns(endpoint, runId, reader),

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
