import type { RunInfo } from '@kickscope/kit'
import { belongsTo } from '@kickscope/kit/disk/apps'
import { findRuns, infoOf, readRun } from '@kickscope/kit/disk/runs'
import { groupBy } from '@kickscope/kit/group'

/** Finds crashes in the history on disk, since an app that has died cannot report them. */
export function createCrashFinder(folders: () => string[]): () => Promise<RunInfo[]> {
  let known = new Map<string, RunInfo>()
  return async () => {
    const runs = await findRuns(async (run) => !run.isAlive && belongsTo(folders(), run))
    const latest = groupBy(runs, ({ project }) => project).map(([, all]) => all[0]!)
    const infos = await Promise.all(
      latest.map(async (run) => known.get(run.id) ?? infoOf(await readRun(run, []))),
    )
    known = new Map(infos.map((info) => [info.id, info]))
    return infos.filter(({ crash }) => crash)
  }
}
