import { appendFileSync } from 'node:fs'
import { encodeLine } from '@kickscope/kit/disk/run-format'
import { findRuns, infoOf, readRun } from '@kickscope/kit/disk/runs'
import { belongsTo } from '@kickscope/kit/disk/apps'

/** A shell or a package manager reports its child's signal as 128 plus the signal's number. */
const FATAL_CODES: Record<number, NodeJS.Signals> = { 134: 'SIGABRT', 137: 'SIGKILL', 139: 'SIGSEGV' }

interface EndedCommand {
  pid: number | undefined
  /** The time is in epoch milliseconds. */
  startedAt: number
  code: number | null
  signal: NodeJS.Signals | null
}

/** A process cannot record the signal that kills it, so `kickscope run` adds that to its run's file. */
export async function noteSignal({ pid, startedAt, code, signal: given }: EndedCommand): Promise<void> {
  const signal = given ?? FATAL_CODES[code ?? 0]
  if (!signal) return
  const runs = await findRuns(
    (run) => run.startedAt >= startedAt && run.isGone && belongsTo([process.cwd()], run),
  )
  // Behind a shell the app has another pid, and is known only if the command has started no other.
  const isOnlyApp = runs.length === 1 && Object.values(FATAL_CODES).includes(signal)
  const run = isOnlyApp ? runs[0] : runs.find((each) => each.pid === pid)
  if (!run || infoOf(await readRun(run, [])).ending?.how !== 'killed') return
  appendFileSync(run.file, `\n${encodeLine(1, 'ending', '', { how: 'killed', signal })}`)
}
