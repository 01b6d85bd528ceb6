// This file answers questions about all processes of a project, from their run files.
import type { ActivityStore } from '@kickscope/kit/activity-store'
import { findProjectRuns, listProcesses } from '@kickscope/kit/disk/project-runs'
import { processNameOf } from '@kickscope/kit/disk/run-format'
import { createRunStore } from '@kickscope/kit/disk/run-store'
import { readRun, type Run, type RunFile } from '@kickscope/kit/disk/runs'
import type { ProcessesResponse, ProcessInfo, TraceResponse } from '@kickscope/kit/protocol'
import { readTrace, type ProcessStore } from '@kickscope/kit/traces'
import type { EndpointRequest } from '../../contracts/feature'
import { HttpError, sendJson } from '../../transport/respond'

export interface OwnProcess extends Pick<ProcessInfo, 'name' | 'run' | 'drivers'> {
  folder: string
}

/** This is the process that asks. It knows itself better than its file does. `kickscope open` has only a folder. */
export type Asker =
  | { folder: string; readsFiles: true; run?: undefined }
  | (OwnProcess & Pick<ProcessInfo, 'url' | 'calls'> & { store: ActivityStore; readsFiles: boolean })

export const runsOf = async ({ folder, readsFiles }: Asker): Promise<RunFile[]> =>
  readsFiles ? findProjectRuns(folder) : []

export async function readProcesses(asker: Asker): Promise<ProcessesResponse> {
  const listed = await listProcesses(await runsOf(asker))
  if (asker.run === undefined) return { processes: listed }
  const { name, run, url, calls, drivers } = asker
  // A run of this very process is an earlier adapter's.
  const others = listed.filter(
    (each) => each.run !== run && (each.isRunning ? each.pid !== process.pid : each.name !== name),
  )
  return {
    processes: [
      { name, pid: process.pid, url, run, isRunning: true, current: true, calls, drivers },
      ...others,
    ],
  }
}

/** The files whose summaries are cached have at most this size together. */
const MAX_CACHED_BYTES = 7e6

/** An open request page asks for its trace every second, so a file is parsed again only once it has changed. */
let cachedRuns = new Map<string, Run>()

async function readSummaries(file: RunFile): Promise<Run> {
  const cached = cachedRuns.get(file.file)
  const isCurrent = cached?.size === file.size && cached.touchedAt === file.touchedAt
  return isCurrent ? cached : readRun(file, ['entry', 'failure'])
}

/** The timelines are most of a file, and are parsed only for a run that has a part of the trace. */
function storeOf(file: RunFile, summaries: Run): ProcessStore {
  let whole: Promise<ActivityStore> | undefined
  const find: ActivityStore['find'] = async (id) =>
    (await (whole ??= readRun(file).then(createRunStore))).find(id)
  return { process: processNameOf(file), store: { list: createRunStore(summaries).list, find } }
}

export async function findTrace(id: string, asker: Asker): Promise<TraceResponse> {
  const stores: ProcessStore[] = asker.run === undefined ? [] : [{ process: asker.name, store: asker.store }]
  const read = new Map<string, Run>()
  let bytes = 0
  // The files are read in turn, so that the app's requests run in between.
  for (const file of await runsOf(asker)) {
    if (file.id === asker.run) continue
    const summaries = await readSummaries(file)
    bytes += file.size
    if (bytes <= MAX_CACHED_BYTES) read.set(file.file, summaries)
    stores.push(storeOf(file, summaries))
  }
  cachedRuns = read
  return readTrace(id, stores)
}

export async function sendTrace({ res, params: [id = ''] }: EndpointRequest, asker: Asker): Promise<void> {
  const trace = await findTrace(id, asker)
  if (trace.activities.length === 0) throw new HttpError(404, 'No stored request or job has that trace id.')
  sendJson(res, 200, trace)
}
