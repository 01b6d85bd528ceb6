import type { Redactor } from '../redaction/redactor'
import { callSite } from '../reflection/call-site'
import { clock } from '../util/timers'
import { toThreeDecimals } from '../util/values'
import type { AsyncContext } from './async-context'
import type { CoreEvents } from './events'
import type { SpanKind } from './kinds/kind'
import { STEP, type StepKind } from './kinds/step'
import type { Activity, EndedActivity, Span, Timeline } from './model'
import type { RecordingSwitch } from './recording-switch'
import { SpanRecord, UNRECORDED } from './span'
import { addUnlistedTime, dropDuplicates, listSpan, trimTimeline, unlistSpan } from './timeline'
import type { EndOptions, StartOptions, Tracer } from './tracer'

/** These start and end spans, and put them into their activity's timeline. Unlike the tracer's, they may throw. */
export interface Spans extends Pick<
  Tracer,
  | 'start'
  | 'end'
  | 'answer'
  | 'discard'
  | 'endCached'
  | 'findParentsWith'
  | 'reparent'
  | 'budgetOf'
  | 'runUnrecorded'
> {
  startStep(activity: Activity, kind: StepKind, fn: object | undefined): Span | undefined
  /** Cuts a timeline down to its limit now. */
  trim(timeline: Timeline): void
  endTimeline(activity: EndedActivity, timeline: Timeline): void
}

interface SpansOptions {
  context: AsyncContext
  recording: RecordingSwitch
  events: Pick<CoreEvents, 'spanEnd' | 'timelineEnd'>
  redactor: Redactor
  settings: { bodies: boolean; actions: boolean }
}

const NO_OPTIONS: StartOptions = {}
const NO_DURATION: EndOptions = { durationMs: null }

/** Returns the timeline of a span's activity, if that is recorded and still running. */
export const timelineOf = (span: Span | undefined): Timeline | undefined => span?.scope?.activity?.timeline

export function createSpans({ context, recording, events, redactor, settings }: SpansOptions): Spans {
  let findOtherParent: (() => Span | undefined) | undefined

  function parentUnder(current: Span, { step }: Timeline): Span {
    // Some steps cannot be given a context, so their work runs under the root. So do a request's own events.
    const own = (current.id === 0 && step) || current
    const other = findOtherParent?.()
    // Of two spans that are both current, the later one is inside the earlier.
    return other && other.scope === own.scope && other.id > own.id ? other : own
  }

  function trim(timeline: Timeline): void {
    for (const span of dropDuplicates(timeline)) events.spanEnd.emit(span)
    trimTimeline(timeline)
  }

  function list(timeline: Timeline, span: Span): void {
    if (timeline.spans.length >= 2 * timeline.limit) trim(timeline)
    listSpan(timeline, span)
  }

  function closeContent({ fields, start: startedAt }: Span): void {
    if (fields.content?.close) Object.assign(fields, fields.content.close(startedAt, redactor))
  }

  function end<Result>(open: Span<Result> | undefined, result: Result & EndOptions): void {
    if (!open?.isOpen) return
    const now = clock()
    const { error, durationMs, waitMs } = result
    const timeline = timelineOf(open)
    if (!timeline && !open.kind.isAppWide) return
    // A timeline that has ended stays as it was, so a span that outlives it ends as a copy.
    const span = timeline || open.listing === 'unlisted' ? open : { ...open, fields: { ...open.fields } }
    // Without its statement, the original cannot be counted a second time.
    if (span !== open) open.fields.statement = undefined
    const wasOmitted = span.listing === 'omitted'
    if (timeline && (wasOmitted || (error !== undefined && span.listing === 'unlisted'))) list(timeline, span)

    span.isOpen = false
    if (waitMs) {
      if (timeline) addUnlistedTime(timeline, span, span.start, span.start + waitMs)
      span.start += waitMs
      span.fields.waitMs = toThreeDecimals((span.fields.waitMs ?? 0) + waitMs)
    }
    if (durationMs !== null) span.durationMs = durationMs ?? now - span.start
    if (span.kind.redactResult) Object.assign(span.fields, span.kind.redactResult(result, redactor))
    if (error !== undefined) span.fields.error = redactor.message(error)
    closeContent(span)

    // A possible duplicate is announced only once it is known to be none.
    if (!span.fields.duplicates) events.spanEnd.emit(span)
    if (span.kind.isAppWide) recording.noteCall()
  }

  function start<Data, Result>(
    kind: SpanKind<Data, Result>,
    data: Data,
    options = NO_OPTIONS,
  ): Span<Result> | undefined {
    if (!recording.isOn()) return undefined
    const current = options.parent ?? context.current()
    const timeline = timelineOf(current)
    if (!timeline && (!kind.isAppWide || current === UNRECORDED)) return undefined
    const id = timeline ? ++timeline.lastId : 0
    const parent = timeline && (options.parent ?? parentUnder(current!, timeline))
    const fields = kind.redact(data, redactor)
    const callers = options.callers ?? (kind.hasCallers && callSite())
    const span = new SpanRecord(id, parent, current?.scope, kind, fields, callers, options.start ?? clock())
    if (timeline && !kind.isListedOnDemand) list(timeline, span)
    if (kind.isInstant) end(span, NO_DURATION as Result & EndOptions)
    return span
  }

  function endStep(timeline: Timeline, at: number): void {
    const { step } = timeline
    timeline.step = undefined
    if (step) end(step as Span<unknown>, { durationMs: Math.max(0, at - step.start) })
  }

  return {
    start,
    end,
    trim,

    findParentsWith(find) {
      findOtherParent = find
    },

    reparent(span, parent) {
      if (span && timelineOf(span) && span.scope === parent.scope) Object.assign(span, { parent })
    },

    budgetOf(span, use) {
      const timeline = recording.isOn() ? timelineOf(span) : undefined
      return timeline && (use === 'content' ? settings.bodies : settings.actions)
        ? timeline.budgets[use]
        : undefined
    },

    runUnrecorded: (work) => context.run(UNRECORDED, work),

    startStep({ timeline, root }, kind, fn) {
      if (!timeline || !root) return undefined
      const now = clock()
      endStep(timeline, now)
      timeline.step = fn && start(STEP, { kind, fn }, { parent: root, start: now })
      return timeline.step ?? root
    },

    answer(span, result) {
      if (span?.isOpen && timelineOf(span))
        Object.assign(span.fields, span.kind.redactResult?.(result, redactor), { answeredAt: clock() })
    },

    discard(span) {
      const timeline = timelineOf(span)
      if (!span?.isOpen || !timeline) return
      unlistSpan(timeline, span)
      addUnlistedTime(timeline, span, span.start, clock())
      span.isOpen = false
    },

    endCached(span, result) {
      const timeline = timelineOf(span)
      if (!span || !timeline) return
      // A stale entry is served at once, while the call that refreshes it has no answer yet.
      const calls = timeline.spans.filter(
        ({ parent, kind, fields, isOpen }) =>
          parent === span && kind === span.kind && (!isOpen || fields.answeredAt),
      )
      const hasFailed = result.error !== undefined
      if (calls.length === 0) {
        if (!hasFailed) span.fields.hit = true
        return end(span, result)
      }
      unlistSpan(timeline, span)
      span.isOpen = false
      for (const call of calls) {
        Object.assign(call, { parent: span.parent, callers: span.callers })
        if (!hasFailed) call.fields.hit = false
      }
    },

    endTimeline(activity, timeline) {
      endStep(timeline, activity.start + activity.durationMs)
      for (const span of timeline.spans) {
        if (span.isOpen) closeContent(span)
        if (!span.isOpen || span.fields.answeredAt === undefined) continue
        span.isOpen = false
        span.durationMs = span.fields.answeredAt - span.start
      }
      trim(timeline)
      events.timelineEnd.emit(activity)
    },
  }
}
