import type { RequestDetails, RunningDetails, TimelineEvent } from '@kickscope/kit'
import { operationKey } from '@kickscope/kit/format'
import { isOpenSpan } from './span-tree'

/** An activity is a request or an operation, running or ended. */
export type Activity = RequestDetails | RunningDetails

export const isRunning = (activity: Activity): activity is RunningDetails => 'runningMs' in activity

export const elapsedMs = (activity: Activity): number =>
  isRunning(activity) ? activity.runningMs : activity.durationMs

/** An unrecorded request, or one that an earlier release stored, lists its operations outside the timeline. */
export function timelineOf({ timeline = [], operations = [] }: Activity): TimelineEvent[] {
  if (timeline.some(({ id }) => id !== undefined)) return timeline
  const events = operations.map(({ failed, ...operation }): TimelineEvent => ({
    ...operation,
    kind: 'operation',
    name: operationKey(operation),
    error: failed && 'failed',
  }))
  return [...events, ...timeline].sort((a, b) => a.startMs - b.startMs)
}

/** A trace may go on after the request that left a span open. `openUntilMs` is that request's end. */
export type DrawnEvent = TimelineEvent & { openUntilMs?: number }

/** An open span is drawn up to the end of its own timeline. */
export const endOf = (event: DrawnEvent, totalMs: number): number =>
  isOpenSpan(event)
    ? Math.max(event.openUntilMs ?? totalMs, event.startMs)
    : event.startMs + (event.durationMs ?? 0)

/** This is the time during which at least one of the events ran, so parallel ones count once. */
export function coveredMs(events: readonly TimelineEvent[], totalMs: number): number {
  let covered = 0
  let reached = -Infinity
  for (const event of events.toSorted((a, b) => a.startMs - b.startMs)) {
    const end = endOf(event, totalMs)
    covered += Math.max(0, end - Math.max(reached, event.startMs))
    reached = Math.max(reached, end)
  }
  return covered
}

/** The axis is marked at up to five round times, in milliseconds. */
export function axisTicks(totalMs: number): number[] {
  if (totalMs <= 0) return [0]
  const power = 10 ** Math.floor(Math.log10(totalMs / 5))
  const step = [1, 2, 5, 10].map((factor) => factor * power).find((size) => totalMs / size <= 5) ?? totalMs
  // A label near the right edge would run into the next column.
  return [0, 1, 2, 3, 4].map((index) => index * step).filter((ms) => ms < totalMs * 0.88)
}

/** The count includes the events that were left out of a long timeline. */
export function countOf({ timeline = [], omitted = {} }: Activity, kind: TimelineEvent['kind']): number {
  return timeline.filter((event) => event.kind === kind).length + (omitted[kind] ?? 0)
}
