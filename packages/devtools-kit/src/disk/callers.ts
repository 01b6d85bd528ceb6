// An N+1 query repeats the same five callers in every event, so a run's file holds each list only once.
import type { StoredEvent } from '../wire/run-records'
import type { TimelineEvent } from '../wire/timeline'

export function shareCallers(timeline: TimelineEvent[]): StoredEvent[] {
  const firstWith = new Map<string, number | undefined>()
  return timeline.map((event) => {
    if (!event.callers) return event
    const key = JSON.stringify(event.callers)
    const callersOf = firstWith.get(key)
    if (callersOf !== undefined) return { ...event, callers: undefined, callersOf }
    firstWith.set(key, event.id)
    return event
  })
}

export function restoreCallers(timeline: StoredEvent[]): TimelineEvent[] {
  const callersById = new Map(timeline.map(({ id, callers }) => [id, callers]))
  return timeline.map(({ callersOf, ...event }) =>
    callersOf === undefined ? event : { ...event, callers: callersById.get(callersOf) },
  )
}
