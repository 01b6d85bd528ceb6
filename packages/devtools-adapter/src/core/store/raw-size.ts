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

export const rawBytesOf = ({ exchange, timeline }: Activity): number =>
  (exchange?.requestBody?.capturedBytes ?? 0) +
  (exchange?.responseBody?.capturedBytes ?? 0) +
  (timeline?.spans.length ?? 0) * SPAN_BYTES +
  (timeline?.unlistedTime?.length ?? 0) * INTERVAL_BYTES

/** Takes activities in order of importance. Those that do not fit lose their bodies and most of their spans. */
export function boundRunning(activities: Activity[], trim: (timeline: Timeline) => void): void {
  let bytes = 0
  for (const activity of activities) {
    const { timeline, exchange } = activity
    bytes += rawBytesOf(activity)
    if (!timeline || bytes <= MAX_RUNNING_BYTES) continue
    dropContent(exchange?.requestBody)
    dropContent(exchange?.responseBody)
    timeline.limit = MIN_SPANS
    timeline.unlistedTime = undefined
    trim(timeline)
  }
}
