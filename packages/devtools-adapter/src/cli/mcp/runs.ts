import type { ChangesResponse } from '@kickscope/kit'
import { findChanges } from '@kickscope/kit/changes'
import { COMPARED } from '@kickscope/kit/run-records'
import { findProjectRuns, listProcesses } from '@kickscope/kit/disk/project-runs'
import { isSameScript } from '@kickscope/kit/disk/run-format'
import { infoOf, readRun } from '@kickscope/kit/disk/runs'
import type { Project } from '../project'
import { endRow } from './rows'
import { keptRuns, type Subject } from './subject'

export async function appRows(project: Project): Promise<object[]> {
  const [apps, runs] = await Promise.all([project.runningApps(), keptRuns(project)])
  const infos = await Promise.all(
    runs.map(async (run) => ({ app: run.app, entry: run.entry, ...infoOf(await readRun(run, [])) })),
  )
  return [
    ...apps.map(({ app, url, project: folder }) => ({ app, running: true, url, folder })),
    ...infos.map((info) => ({
      app: info.app,
      entry: info.entry,
      run: info.id,
      startedAt: info.startedAt,
      endedAt: info.endedAt,
      ...endRow(project.place, info),
    })),
  ]
}

/** Lists the project's other processes, such as its workers and scripts. */
export async function processRows({ folder }: Project, { run: own }: Subject): Promise<object[]> {
  const others = (await findProjectRuns(folder)).filter((each) => own && !isSameScript(each, own))
  return (await listProcesses(others)).map(({ name, run, isRunning, failed }) => ({
    otherProcess: name,
    run,
    running: isRunning,
    failed,
  }))
}

/** Returns the crash or abnormal end of the run itself, or for a running app that of the run before. */
export async function crashRows({ place }: Project, { client, run, earlier }: Subject): Promise<object[]> {
  const file = client ? earlier[0] : run
  const row = file && endRow(place, infoOf(await readRun(file, [])))
  return row ? [row] : []
}

export async function changesOf(
  { client, run, earlier }: Subject,
  baseline?: string,
): Promise<ChangesResponse> {
  // An app of an earlier release has no such endpoint.
  if (client && !baseline) return client.get('/changes').catch(() => ({ changes: [] }))
  const chosen = earlier.filter(({ id }) => !baseline || id === baseline)
  if (!run || (baseline && chosen.length === 0))
    throw new Error('The baseline must be an earlier run of the same app. list_apps lists them.')
  const [now, ...before] = await Promise.all([run, ...chosen].map((each) => readRun(each, COMPARED)))
  return findChanges(now!, before)
}
