// This file keeps the time that a dev server spends compiling apart from the time of the app's own work.
import { clock } from '../util/timers'
import { COMPILE } from './kinds/compile'
import type { Activity, EndedActivity } from './model'
import type { Spans } from './spans'
import { unlistSpan } from './timeline'

/** A dev server takes about this long to find that nothing has changed. */
const MIN_COMPILE_MS = 15

export function compileMsOf({ compiling, start, durationMs }: EndedActivity): number {
  if (!compiling) return 0
  return compiling.totalMs + (compiling.pending > 0 ? start + durationMs - compiling.since : 0)
}

/** Begins a stretch of compiling, and returns the function that ends it. Stretches that overlap count as one. */
export function startCompile(
  activity: Activity,
  spans: Pick<Spans, 'start' | 'end'>,
): (didCompile: boolean) => void {
  const compiling = (activity.compiling ??= {
    pending: 0,
    since: 0,
    endedAt: 0,
    totalMs: 0,
    isCertain: false,
  })
  if (compiling.pending++ === 0) {
    compiling.since = clock()
    compiling.isCertain = false
    compiling.span = spans.start(COMPILE, undefined, { parent: activity.root, start: compiling.since })
  }
  return (didCompile) => {
    compiling.isCertain ||= didCompile
    if (activity.durationMs !== undefined || --compiling.pending > 0) return
    const { span, since, isCertain } = compiling
    const now = clock()
    if (isCertain && now - since >= MIN_COMPILE_MS) {
      compiling.endedAt = now
      compiling.totalMs += now - since
      spans.end(span, { durationMs: now - since })
    } else if (span && activity.timeline) unlistSpan(activity.timeline, span)
  }
}
