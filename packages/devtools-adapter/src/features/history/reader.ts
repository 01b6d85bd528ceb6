import { findChanges, type Comparable } from '@kickscope/kit/changes'
import { ANSWERS } from '@kickscope/kit/disk/answers'
import { findProjectRuns } from '@kickscope/kit/disk/project-runs'
import type { RunHeader } from '@kickscope/kit/disk/run-format'
import { createRunStore } from '@kickscope/kit/disk/run-store'
import {
  infoOf,
  listRuns,
  readRun,
  runsFolder,
  type OnUnreadable,
  type RunFile,
} from '@kickscope/kit/disk/runs'
import type { ChangesResponse, RunsResponse } from '@kickscope/kit/protocol'
import { COMPARED, type RecordKind } from '@kickscope/kit/run-records'
import { HttpError } from '../../transport/respond'
import { hasEnded } from './prune'
import { createAppFilter } from './same-app'

const DETAILS = '/requests/:id'

/** The dashboard reads these endpoints for every run, so only the records that they need are parsed. */
const NEEDED: Record<string, RecordKind[]> = {
  '/requests': ['entry', 'failure', 'group', 'tally', 'drivers'],
  '/logs': ['log', 'entry', 'failure', 'drivers'],
}

interface ReaderOptions {
  enabled: boolean
  /** Returns the header of the present run. */
  header(): RunHeader
  /** Resolves once the present run has its file, and the oldest files have been removed. */
  begin(): Promise<void>
  /** Returns the present run's records as they are now. */
  readOwnRecords(): Promise<Comparable['records']>
  onUnreadable: OnUnreadable
}

export interface RunReader {
  readRuns(): Promise<RunsResponse>
  readChanges(): Promise<ChangesResponse>
  /** Returns what an endpoint says of a stored run, or undefined if that run has no such request. */
  answer(runId: string, path: string, query: URLSearchParams, requestId: string): Promise<object | undefined>
}

/** Reads the app's other runs from their files. */
export function createRunReader({
  enabled,
  header,
  begin,
  readOwnRecords,
  onUnreadable,
}: ReaderOptions): RunReader {
  const runsOfApp = createAppFilter(header)
  let compared = new Map<string, Comparable>()
  /** These are the ids of the runs that were alive when they were last read. */
  let siblings = new Set<string>()

  async function otherRuns(): Promise<RunFile[]> {
    if (!enabled) return []
    await begin()
    const { id, project } = header()
    const runs = await listRuns(runsFolder(project), onUnreadable)
    const ofApp = await runsOfApp(runs.map((run) => ({ ...run, isAlive: !hasEnded(run) })))
    return ofApp.filter((run) => run.id !== id)
  }

  /** A trace leads to the requests of the project's other processes too. */
  async function findRun(id: string): Promise<RunFile | undefined> {
    const isWanted = (run: RunFile): boolean => run.id === id
    return (
      (await otherRuns()).find(isWanted) ??
      (enabled ? (await findProjectRuns(header().project)).find(isWanted) : undefined)
    )
  }

  return {
    async readRuns() {
      const runs = await Promise.all((await otherRuns()).map(async (run) => infoOf(await readRun(run, []))))
      const { id, startedAt } = header()
      runs.push({ id, startedAt: new Date(startedAt).toISOString(), current: true })
      return { runs: runs.sort((a, b) => b.startedAt.localeCompare(a.startedAt)) }
    },

    async readChanges() {
      const own = header()
      const before = (await otherRuns()).filter((run) => run.startedAt <= own.startedAt)
      if (before.length === 0) return { changes: [] }
      // A run that is still alive is a sibling with the same code. Its file is read again once it has ended.
      const wanted = before.filter(({ id, isAlive }) => !(isAlive && siblings.has(id)))
      const read = await Promise.all(wanted.map((run) => compared.get(run.id) ?? readRun(run, COMPARED)))
      const earlier = read.filter((run) => !('isAlive' in run && run.isAlive))
      compared = new Map(earlier.map((run) => [run.id, run]))
      siblings = new Set(before.map(({ id }) => id).filter((id) => !compared.has(id)))
      return findChanges({ id: own.id, records: await readOwnRecords() }, earlier)
    },

    async answer(runId, path, query, requestId) {
      const answer = Object.hasOwn(ANSWERS, path) ? ANSWERS[path as keyof typeof ANSWERS] : undefined
      if (!answer && path !== DETAILS)
        throw new HttpError(400, `?run= works on ${[...Object.keys(ANSWERS), DETAILS].join(', ')}.`)
      const file = await findRun(runId)
      if (!file && query.get('run'))
        throw new HttpError(404, 'No such run is kept. /runs lists those that are.')
      const run = file && (await readRun(file, NEEDED[path]))
      return run && (answer ? answer(run, query) : createRunStore(run).find(requestId))
    },
  }
}
