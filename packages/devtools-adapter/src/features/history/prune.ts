import fs from 'node:fs'
import { basename, join } from 'node:path'
import {
  isRunFile,
  isSameScript,
  MAX_PROJECT_RUNS,
  MAX_RUNS,
  type RunHeader,
} from '@kickscope/kit/disk/run-format'
import {
  listRuns,
  readRun,
  runsFolder,
  type OnUnreadable,
  type Run,
  type RunFile,
} from '@kickscope/kit/disk/runs'

/** A run with this process's id is an earlier adapter's, which has stopped or is about to. */
export const hasEnded = ({ isAlive, pid }: Pick<Run, 'isAlive' | 'pid'>): boolean =>
  !isAlive || pid === process.pid

const isEmpty = ({ records }: Run): boolean =>
  records.figures.size === 0 && records.crash.size === 0 && !records.running.get('')?.length

/** Lists the files of the project's runs that did not start after this one. */
export async function listOlderFiles({ project, startedAt }: RunHeader): Promise<string[]> {
  const names = await fs.promises.readdir(runsFolder(project))
  return names.filter((name) => isRunFile(name) && Number.parseInt(name) <= startedAt)
}

/**
 * Removes all but five of a script's run files, and returns true if the run `id` is among them. The files of running processes
 * are never removed, so a sixth process loses its own. Until a run has worked, it pushes out none that has.
 */
export async function prune(
  folder: string,
  { id, hasWorked, ...script }: RunHeader & { hasWorked: boolean },
  onUnreadable: OnUnreadable,
): Promise<boolean> {
  const all = await fs.promises.readdir(folder)
  const listed = await listRuns(folder, onUnreadable)
  const others = listed.filter((run) => !isSameScript(run, script))
  const names = all.filter((name) => !others.some(({ file }) => name.startsWith(basename(file))))
  const runs = await Promise.all(
    listed.filter((run) => !others.includes(run)).map((run) => readRun(run, ['figures'])),
  )
  // After quick hot reloads, a later adapter of this process may have begun its run meanwhile.
  const ownIndex = runs.findIndex((run) => run.id === id)
  const running = runs
    .filter((run, index) => index === ownIndex || (index < ownIndex ? run.isAlive : !hasEnded(run)))
    .reverse()
  // A save in watch mode leaves a run in which nothing happened. Such runs are removed first.
  const ended = runs
    .filter((run) => !running.includes(run))
    .sort((a, b) => Number(isEmpty(a)) - Number(isEmpty(b)))
  const unreadable = names
    .filter((name) => isRunFile(name) && !runs.some(({ file }) => basename(file) === name))
    .sort()
    .reverse()
  const wanted = [...running, ...ended].map(({ file }) => basename(file))
  const hasRoom = running.findIndex((run) => run.id === id) < MAX_RUNS
  const busy = running.filter((run) => (run.id === id ? hasWorked : !isEmpty(run)))
  const mustStay = [
    ...running.filter((run) => hasRoom || run.id !== id),
    ...ended.filter((run) => !isEmpty(run)).slice(0, Math.max(0, MAX_RUNS - busy.length)),
  ].map(({ file }) => basename(file))
  const surplus = [
    ...[...wanted, ...unreadable].slice(MAX_RUNS),
    ...names.filter((name) => /^\d+-\w+\.run\.draft2?$/.test(name)),
  ].filter((name) => !mustStay.some((stays) => name.startsWith(stays)))
  // Of the other scripts' runs, each one's latest is the last to go.
  const isLatest = (run: RunFile): boolean => others.find((other) => isSameScript(run, other)) === run
  const oldest = others
    .filter(hasEnded)
    .sort((a, b) => Number(isLatest(b)) - Number(isLatest(a)))
    .slice(MAX_PROJECT_RUNS - MAX_RUNS)
  surplus.push(...oldest.map(({ file }) => basename(file)))
  await Promise.allSettled(surplus.map((name) => fs.promises.rm(join(folder, name))))
  return hasRoom
}
