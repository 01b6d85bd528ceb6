// The dashboard and the MCP server describe the end of a run in the same words. This is not part of `kickscope/kit`.
import { formatBytes } from './format'
import type { Ending, RunInfo } from './wire/runs'

/** A restart or Ctrl+C ends a process with one of these signals, or with its exit code. */
const ORDINARY_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGUSR2']
const ORDINARY_CODES = [0, 129, 130, 143]
/** Next.js exits with this code to restart itself, as after an edit of its config. An app's own exit has a `source`. */
const NEXT_RESTART_CODE = 77

/** Checks whether an ending is worth a developer's attention, unlike a restart or Ctrl+C. */
export function isAbnormal({ how, code = 0, signal, heap, source }: Ending): boolean {
  if (how === 'exited') return !ORDINARY_CODES.includes(code) && !(code === NEXT_RESTART_CODE && !source)
  return signal ? !ORDINARY_SIGNALS.includes(signal) : heap !== undefined
}

/** Checks whether a run has crashed or ended abnormally. */
export const hasFailed = ({ crash, ending }: RunInfo): boolean =>
  crash !== undefined || (ending !== undefined && isAbnormal(ending))

/** Returns a phrase such as `exited with code 1` or `was killed by SIGKILL`. */
export function describeEnding(ending: Ending): string {
  const { how, code, signal } = ending
  if (how === 'exited') return `exited with code ${code}`
  if (signal === 'SIGABRT') return 'aborted, as Node does when it runs out of memory'
  // A watcher restarts an app with a signal, which is no reason to say that it was killed.
  const what = isAbnormal(ending) ? 'was killed' : 'was stopped'
  return signal ? `${what} by ${signal}` : what
}

export const describeHeap = ({ used, limit }: NonNullable<Ending['heap']>): string =>
  `At the last reading, its heap held ${formatBytes(used)} of the ${formatBytes(limit)} allowed.`
