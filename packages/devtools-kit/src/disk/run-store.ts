import type { ActivityStore } from '../activity-store'
import type { RequestDetails } from '../wire/requests'
import { restoreCallers } from './callers'
import { runningIn, type Run } from './runs'

/** Returns the store of a run that was read from its file. Nothing records in it. */
export function createRunStore(run: Run): ActivityStore {
  const { records } = run

  function recordingOf(id: string): Partial<RequestDetails> | undefined {
    const recorded = records.recorded.get(id)
    return recorded && { ...recorded, timeline: recorded.timeline && restoreCallers(recorded.timeline) }
  }

  return {
    list: (wanted) =>
      [...records.entry.values(), ...records.failure.values()].filter(
        ({ kind = 'http' }) => !wanted || kind === wanted,
      ),

    kinds: () =>
      [...records.entry.values(), ...records.failure.values(), ...runningIn(run)].flatMap(
        ({ kind }) => kind ?? [],
      ),

    listRunning(wanted) {
      const requests = runningIn(run).filter(({ kind = 'http' }) => !wanted || kind === wanted)
      return { requests, total: requests.length }
    },

    find(id) {
      const summary = records.failure.get(id) ?? records.entry.get(id)
      if (!summary) {
        const running = runningIn(run).find((each) => each.id === id)
        return running && { ...running, ...recordingOf(id) }
      }
      // Compaction may have dropped a request's recording and its stack, and kept its summary.
      const dropped = summary.queryCount === undefined ? {} : { timeline: [], truncated: true as const }
      return {
        ...summary,
        error: summary.error && { ...summary.error, stack: [] },
        ...records.error.get(id),
        ...(recordingOf(id) ?? dropped),
      }
    },

    errorGroups: () => [...records.group.values()].reverse(),
    queriesByRoute: () => Object.fromEntries(records.tally),
    status: () => ({ recording: false, pinned: false, drivers: records.drivers.get('') ?? [] }),
  }
}
