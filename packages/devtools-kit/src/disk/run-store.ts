import type { ActivityStore } from '../activity-store'
import { restoreCallers } from './callers'
import type { Run } from './runs'

/** Returns the store of a run that was read from its file. Nothing runs or records in it. */
export const createRunStore = ({ records }: Run): ActivityStore => ({
  list: (wanted) =>
    [...records.entry.values(), ...records.failure.values()].filter(
      ({ kind = 'http' }) => !wanted || kind === wanted,
    ),

  listRunning: () => ({ requests: [], total: 0 }),

  find(id) {
    const summary = records.failure.get(id) ?? records.entry.get(id)
    if (!summary) return undefined
    // Compaction may have dropped a request's recording and its stack, and kept its summary.
    const dropped = summary.queryCount === undefined ? {} : { timeline: [], truncated: true as const }
    const recorded = records.recorded.get(id)
    return {
      ...summary,
      error: summary.error && { ...summary.error, stack: [] },
      ...records.error.get(id),
      ...(recorded
        ? { ...recorded, timeline: recorded.timeline && restoreCallers(recorded.timeline) }
        : dropped),
    }
  },

  errorGroups: () => [...records.group.values()].reverse(),
  queriesByRoute: () => Object.fromEntries(records.tally),
  status: () => ({ recording: false, pinned: false, drivers: records.drivers.get('') ?? [] }),
})
