// This file finds the runs of all processes of a project, which in a monorepo belong to several packages.
import { existsSync, readFileSync } from 'node:fs'
import { homedir } from 'node:os'
import { dirname, join } from 'node:path'
import { hasFailed } from '../endings'
import type { ProcessInfo } from '../wire/processes'
import { isSameScript, processNameOf } from './run-format'
import { findRuns, infoOf, readRun, type RunFile } from './runs'

function isRoot(folder: string): boolean {
  if (['.git', 'pnpm-workspace.yaml'].some((name) => existsSync(join(folder, name)))) return true
  const manifest = join(folder, 'package.json')
  return existsSync(manifest) && readFileSync(manifest, 'utf8').includes('"workspaces"')
}

/** Returns the nearest folder that is a repository or a workspace. The home folder never counts as one. */
function rootOf(project: string): string {
  try {
    for (let at = project; dirname(at) !== at && at !== homedir(); at = dirname(at)) if (isRoot(at)) return at
  } catch {
    // A folder that cannot be read joins no packages.
  }
  return project
}

/** Lists the runs, newest first. */
export function findProjectRuns(project: string): Promise<RunFile[]> {
  const root = rootOf(project)
  return findRuns((run) => run.project.startsWith(root) && rootOf(run.project) === root)
}

/** Lists the running processes, and the latest run of each script that has none. */
export async function listProcesses(files: RunFile[]): Promise<ProcessInfo[]> {
  const runs = await Promise.all(files.map((file) => readRun(file, ['process', 'drivers'])))
  return runs
    .filter(
      (run, index) =>
        run.isAlive || !runs.some((other, at) => isSameScript(run, other) && (other.isAlive || at < index)),
    )
    .map((run): ProcessInfo => {
      const { url, calls = [] } = run.records.process.get('') ?? {}
      return {
        name: processNameOf(run),
        pid: run.pid,
        url: run.isAlive ? url : undefined,
        run: run.id,
        isRunning: run.isAlive,
        failed: hasFailed(infoOf(run)) || undefined,
        calls,
        drivers: run.records.drivers.get('') ?? [],
      }
    })
    .sort((a, b) => a.name.localeCompare(b.name) || a.pid - b.pid)
}
