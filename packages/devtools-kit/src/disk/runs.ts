// This module avoids importing `node:fs/promises`, which would then be loaded at every start of an app.
import fs from 'node:fs'
import { basename, join } from 'node:path'
import { isPrivate, isRunning } from '../local'
import type { RecordKind, RecordTables } from '../wire/run-records'
import type { RunningRequest } from '../wire/running'
import type { Ending, RunInfo } from '../wire/runs'
import { readFile, readStart } from './files'
import { decodeHeader, decodeLines, isRunFile, KINDS, MAX_FILE_BYTES, type RunHeader } from './run-format'
import { projectId, statePath } from './state-folder'

const MAX_HEADER_BYTES = 16_000
/**
 * A live run touches its file every few seconds. The pid alone is not enough, since a container reuses it.
 */
const SILENT_MS = 30_000
const CLOCK_SLACK_MS = 50
/** These records tell how a run has ended, and are always read. */
const END_KINDS = ['end', 'crash', 'ending', 'heap', 'running'] as const

export interface RunFile extends RunHeader {
  file: string
  /** This is the file's modification time, in epoch milliseconds. */
  touchedAt: number
  size: number
  isAlive: boolean
  /** The process is known to be gone. One that is merely silent may be paused at a breakpoint. */
  isGone: boolean
}

export interface Run extends RunFile {
  records: RecordTables
}

export type OnUnreadable = (file: string, error: unknown) => void

export const runsFolder = (project: string): string => statePath('runs', projectId(project))

async function readHeader(file: string): Promise<RunFile> {
  const stats = await fs.promises.lstat(file)
  if (!stats.isFile() || !isPrivate(stats, process.getuid?.())) throw new Error('it is not yours alone')
  if (stats.size > 2 * MAX_FILE_BYTES) throw new Error('it is too large')
  const start = await readStart(file, MAX_HEADER_BYTES)
  const header = decodeHeader(start.toString().split('\n', 1)[0]!, basename(file))
  const isAlive = Date.now() - stats.mtimeMs < SILENT_MS && isRunning(header.pid, process)
  // In a container, each start may have the same pid.
  const isGone =
    header.pid === process.pid
      ? header.startedAt < Date.now() - process.uptime() * 1000 - CLOCK_SLACK_MS
      : !isRunning(header.pid, process)
  return { ...header, file, touchedAt: stats.mtimeMs, size: stats.size, isAlive, isGone }
}

const isMissing = (error: unknown): boolean => (error as NodeJS.ErrnoException).code === 'ENOENT'

/** Lists the runs in a folder, newest first. */
export async function listRuns(folder: string, onUnreadable?: OnUnreadable): Promise<RunFile[]> {
  const names = (await fs.promises.readdir(folder).catch(() => [])).filter(isRunFile)
  const found = await Promise.all(
    names.map((name) =>
      readHeader(join(folder, name)).catch((error: unknown) => {
        if (!isMissing(error)) onUnreadable?.(join(folder, name), error)
        return []
      }),
    ),
  )
  return found.flat().sort((a, b) => b.startedAt - a.startedAt || a.id.localeCompare(b.id))
}

/** Finds the runs of all projects that `filter` accepts, newest first. */
export async function findRuns(filter: (run: RunFile) => Promise<boolean> | boolean): Promise<RunFile[]> {
  const projects = await fs.promises.readdir(statePath('runs')).catch(() => [])
  const all = (await Promise.all(projects.map((id) => listRuns(statePath('runs', id))))).flat()
  const accepted = await Promise.all(all.map(filter))
  return all.filter((_run, index) => accepted[index]).sort((a, b) => b.startedAt - a.startedAt)
}

export const emptyTables = (): RecordTables =>
  Object.fromEntries(KINDS.map((kind) => [kind, new Map()])) as RecordTables

/** Reads a run's records. Tables outside `kinds` stay empty, and all do if the file has just been removed. */
export async function readRun(run: RunFile, kinds: readonly RecordKind[] = KINDS): Promise<Run> {
  const records = emptyTables()
  const text = await readFile(run.file).then(String, () => '')
  for (const { kind, key, value } of decodeLines(text, [...kinds, ...END_KINDS])) {
    try {
      records[kind].set(JSON.parse(key) as string, JSON.parse(value) as never)
    } catch {
      // The line is corrupt, and its checksum matched by chance.
    }
  }
  return { ...run, isAlive: run.isAlive && !records.end.get('') && !records.crash.has(''), records }
}

function endingOf({ isGone, records }: Run): Ending | undefined {
  if (records.crash.has('')) return undefined
  const wasKilled = isGone && !records.end.get('')
  const ending = records.ending.get('') ?? (wasKilled ? { how: 'killed' as const } : undefined)
  return ending?.how === 'killed' ? { ...ending, heap: records.heap.get('') ?? undefined } : ending
}

/** Returns what was running at a run's latest write. If its process has ended since, each is `interrupted`. */
export function runningIn(run: Run): RunningRequest[] {
  const { running, entry, failure, crash } = run.records
  const hasDied = crash.has('') || endingOf(run) !== undefined
  if (!hasDied && !run.isAlive) return []
  return (running.get('') ?? [])
    .filter(({ id }) => !entry.has(id) && !failure.has(id))
    .map((request) => (hasDied ? { ...request, interrupted: true } : request))
}

export function infoOf(run: Run): RunInfo {
  const { id, startedAt, touchedAt, isAlive, records } = run
  const interrupted = runningIn(run).filter((request) => request.interrupted)
  return {
    id,
    startedAt: new Date(startedAt).toISOString(),
    endedAt: isAlive
      ? undefined
      : (records.end.get('') ?? new Date(Math.max(touchedAt, startedAt)).toISOString()),
    crash: records.crash.get(''),
    ending: endingOf(run),
    interrupted: interrupted.length > 0 ? interrupted : undefined,
  }
}
