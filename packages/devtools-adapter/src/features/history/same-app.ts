// This file tells an app's earlier runs from those of the project's other processes.
import { isSameScript, MAX_RUNS, type RunHeader } from '@kickscope/kit/disk/run-format'
import { readRun, type RunFile } from '@kickscope/kit/disk/runs'

const overlap = (a: RunFile, b: RunFile): boolean => a.startedAt <= b.touchedAt && b.startedAt <= a.touchedAt

/**
 * One app may be started from several files, as from `src/main.ts` and then from `dist/main.js`. So another file's runs
 * count as the app's if they served HTTP, and that file has never run at the same time as this one.
 */
export function createAppFilter(
  script: () => Pick<RunHeader, 'project' | 'entry'>,
): (runs: RunFile[]) => Promise<RunFile[]> {
  /** These are the answers for the runs that are on disk and have ended. */
  let served = new Map<string, boolean>()
  const hasServed = async (run: RunFile): Promise<boolean> =>
    served.get(run.id) ?? (await readRun(run, ['start'])).records.start.size > 0

  return async (runs) => {
    const own = runs.filter((run) => isSameScript(run, script()))
    const beside = runs.filter((run) => run.isAlive || own.some((each) => overlap(run, each)))
    const candidates = runs.filter(
      (run) => !own.includes(run) && !beside.some(({ entry }) => entry === run.entry),
    )
    served = new Map(
      await Promise.all(candidates.map(async (run) => [run.id, await hasServed(run)] as const)),
    )
    const others = candidates.filter(({ id }) => served.get(id)).slice(0, Math.max(0, MAX_RUNS - own.length))
    return runs.filter((run) => own.includes(run) || others.includes(run))
  }
}
