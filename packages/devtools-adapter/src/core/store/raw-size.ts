// This file measures and bounds what recordings hold before they are masked.
import { dropContent } from '../http/bodies/capture'
import type { Activity, Timeline } from '../model'

/** These are estimates, since a recording is measured only when it is masked. */
const SPAN_BYTES = 1000
const INTERVAL_BYTES = 100
/** This bounds the recordings of all long-running activities together. */
const MAX_RUNNING_BYTES = 3e6
/** A recording that does not fit keeps this many spans, of which the open ones come first. */
const MIN_SPANS = 3

function spanBytesOf({ spans }: Timeline): number {
  let bytes = 0
  for (const { fields } of spans)
    bytes += SPAN_BYTES + (fields.content?.bytes() ?? 0) + (fields.planSource?.bytes ?? 0)
  return bytes
}

export const rawBytesOf = ({ exchange, timeline }: Activity): number =>
  (exchange?.requestBody?.capturedBytes ?? 0) +
  (exchange?.responseBody?.capturedBytes ?? 0) +
  (timeline ? spanBytesOf(timeline) : 0) +
  (timeline?.unlistedTime?.length ?? 0) * INTERVAL_BYTES

export function dropSpanContent({ spans }: Timeline): void {
  for (const { fields } of spans) {
    fields.content?.drop()
    if (fields.planSource) fields.planSource = undefined
  }
}

/** Takes activities in order of importance. Those that do not fit lose their bodies and most of their spans. */
export function boundRunning(activities: Activity[], trim: (timeline: Timeline) => void): void {
  let bytes = 0
  for (const activity of activities) {
    const { timeline, exchange } = activity
    bytes += rawBytesOf(activity)
    if (!timeline || bytes <= MAX_RUNNING_BYTES) continue
    dropContent(exchange?.requestBody)
    dropContent(exchange?.responseBody)
    dropSpanContent(timeline)
    timeline.limit = MIN_SPANS
    timeline.unlistedTime = undefined
    trim(timeline)
  }
}
