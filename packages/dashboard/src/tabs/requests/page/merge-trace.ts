// This file puts the timelines of a trace's activities into one, below the activity that is shown.
import type { RequestDetails, TimelineEvent, TraceActivity, TraceResponse } from '@kickscope/kit'
import type { DrawnEvent } from './timing'

/** Each activity's ids are moved by a multiple of this, which is more than any timeline has. */
const IDS_PER_ACTIVITY = 1e9

/** Returns the activities that this one has caused, directly or not. */
export function descendantsOf(id: string, { activities }: TraceResponse): TraceActivity[] {
  const ids = new Set<string | undefined>([id])
  return activities.filter((each) => ids.has(each.parentId) && ids.add(each.id))
}

export function mergeTrace(
  root: RequestDetails,
  trace: TraceResponse,
  timelines: ReadonlyMap<string, TimelineEvent[] | undefined>,
): { events: TimelineEvent[]; totalMs: number } {
  const others = descendantsOf(root.id, trace)
  const offsets = new Map(
    [root, ...others].map(({ id }, index) => [id as string | undefined, index * IDS_PER_ACTIVITY]),
  )
  const events = (root.timeline ?? []).map((event): DrawnEvent => ({
    ...event,
    openUntilMs: root.durationMs,
  }))

  /** A span that was left out of a long timeline is replaced by its activity. */
  function parentOf({
    parentId,
    parentSpanId,
  }: Pick<TraceActivity, 'parentId' | 'parentSpanId'>): TimelineEvent | undefined {
    const offset = offsets.get(parentId) ?? 0
    return [offset + (parentSpanId ?? 0), offset]
      .map((wanted) => events.find(({ id }) => id === wanted))
      .find(Boolean)
  }

  for (const activity of others) {
    const { id, process, name, startedAt, durationMs, failed } = activity
    const offset = offsets.get(id)!
    const parent = parentOf(activity)
    // The processes' clocks agree only to a millisecond, and nothing starts before its cause.
    const startMs = Math.max(Date.parse(startedAt) - Date.parse(root.startedAt), parent?.startMs ?? 0)
    events.push({
      id: offset,
      parentId: parent?.id,
      kind: 'process',
      name: `${process} · ${name}`,
      startMs,
      durationMs,
      error: failed && 'failed',
    })
    for (const event of timelines.get(id) ?? [])
      events.push({
        ...event,
        id: offset + (event.id ?? 0),
        parentId: offset + (event.parentId ?? 0),
        startMs: startMs + event.startMs,
        openUntilMs: startMs + durationMs,
        // Only the process that made a query has its real parameters.
        explainable: undefined,
      })
  }
  for (const [index, job] of trace.missing.filter(({ parentId }) => offsets.has(parentId)).entries()) {
    const parent = parentOf(job)
    events.push({
      id: offsets.size * IDS_PER_ACTIVITY + index,
      parentId: parent?.id,
      kind: 'process',
      name: `${job.name} is missing: no recorded process has finished it`,
      startMs: (parent?.startMs ?? 0) + (parent?.durationMs ?? 0),
      durationMs: 0,
    })
  }
  const ends = events
    .filter(({ kind }) => kind === 'process')
    .map(({ startMs, durationMs = 0 }) => startMs + durationMs)
  return { events: events.sort((a, b) => a.startMs - b.startMs), totalMs: Math.max(root.durationMs, ...ends) }
}
