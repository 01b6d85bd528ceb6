import { isStep } from './kinds/step'
import type { Span, Timeline } from './model'
import { partOf } from './time-split'

const MAX_SPANS = 200
/** Each interval takes about 100 bytes. Past this many, the split of the activity's time is left out. */
const MAX_UNLISTED_INTERVALS = 10_000
/** Past this many bytes of either budget, the further spans of an activity keep only a few kilobytes each. */
const BUDGET_BYTES = 500_000
/** Clocks and wrappers put two reports of one call this far apart. */
const DUPLICATE_SLACK_MS = 2
const ERROR_LEVEL = /^(error|fatal|crit|alert|emerg)/

/** This is a class for the reason that model.ts gives. */
class TimelineRecord implements Timeline {
  spans: Span[] = []
  lastId = 0
  limit = MAX_SPANS
  step: Timeline['step'] = undefined
  omitted: Timeline['omitted'] = undefined
  omittedOpen = 0
  unlistedTime: Timeline['unlistedTime'] = []
  budgets = { content: { left: BUDGET_BYTES }, plans: { left: BUDGET_BYTES } }
  isInterrupted = false
}

export const createTimeline = (): Timeline => new TimelineRecord()

function countOmitted(timeline: Timeline, { fields: { kind }, isOpen }: Span, change: 1 | -1): void {
  const omitted = (timeline.omitted ??= {})
  omitted[kind] = (omitted[kind] ?? 0) + change
  if (omitted[kind] === 0) delete omitted[kind]
  if (isOpen) timeline.omittedOpen += change
}

/** Lists a span with its ancestors. A span that was left out while it was open comes back this way. */
export function listSpan(timeline: Timeline, span: Span): void {
  for (let each: Span | undefined = span; each?.id && each.listing !== 'listed'; each = each.parent) {
    if (each.listing === 'omitted') countOmitted(timeline, each, -1)
    each.listing = 'listed'
    timeline.spans.push(each)
  }
}

/** Keeps the time of a span that the timeline does not list, so that the activity's split stays exact. */
export function addUnlistedTime(timeline: Timeline, span: Span, from: number, to: number): void {
  const part = partOf(span.fields.kind)
  if (part && timeline.unlistedTime && timeline.unlistedTime.push([part, from, to]) > MAX_UNLISTED_INTERVALS)
    timeline.unlistedTime = undefined
}

export function unlistSpan(timeline: Timeline, span: Span): void {
  if (span.listing === 'omitted') countOmitted(timeline, span, -1)
  if (timeline.spans.at(-1) === span) timeline.spans.pop()
  else if (span.listing === 'listed') timeline.spans.splice(timeline.spans.lastIndexOf(span), 1)
  span.listing = 'unlisted'
}

function isDuplicate({ fields, start, durationMs = 0 }: Span, own: Span[]): boolean {
  return own.some(
    (other) =>
      fields.duplicates?.includes(other.fields.kind) &&
      other.start <= start + durationMs + DUPLICATE_SLACK_MS &&
      other.start + (other.durationMs ?? Infinity) >= start - DUPLICATE_SLACK_MS,
  )
}

/** Drops the ended spans that only repeat one of Kickscope's own. Returns those that might have and do not. */
export function dropDuplicates(timeline: Timeline): Span[] {
  const suspects = timeline.spans.filter(({ fields, isOpen }) => fields.duplicates && !isOpen)
  if (suspects.length === 0) return suspects
  const own = timeline.spans.filter(({ fields }) => !fields.duplicates)
  for (const span of suspects) {
    if (isDuplicate(span, own)) unlistSpan(timeline, span)
    span.fields.duplicates = undefined
  }
  return suspects.filter(({ listing }) => listing === 'listed')
}

const isError = ({ fields: { error, status = 0, level = '' } }: Span): boolean =>
  error !== undefined || status >= 500 || ERROR_LEVEL.test(level)

/** Chooses the steps, the open spans, the slowest spans and the errors, and fills the rest with the earliest. */
function chooseSpans({ spans, limit }: Timeline): Set<Span> {
  const chosen = new Set<Span>()
  function choose(candidates: Span[], max = limit): void {
    for (const span of candidates.slice(0, max)) {
      for (let each: Span | undefined = span; each?.id && chosen.size < limit; each = each.parent)
        if (each.listing === 'listed') chosen.add(each)
    }
  }
  const inOrder = spans.toSorted((a, b) => a.id - b.id)
  const timed = spans.filter(({ durationMs }) => durationMs !== undefined)
  const errors = inOrder.filter(isError)
  const share = Math.ceil(limit / 8)
  choose(
    inOrder.filter(({ isOpen }) => isOpen),
    share,
  )
  choose(errors, share)
  choose(
    timed.sort((a, b) => b.durationMs! - a.durationMs!),
    share,
  )
  choose(
    inOrder.filter(({ fields }) => isStep(fields.kind)),
    share,
  )
  choose(errors)
  choose(inOrder)
  return chosen
}

/** Cuts a timeline down to its limit, and counts what it leaves out. */
export function trimTimeline(timeline: Timeline): void {
  if (timeline.spans.length <= timeline.limit) return
  const chosen = chooseSpans(timeline)
  for (const span of timeline.spans) {
    if (chosen.has(span)) continue
    span.listing = 'omitted'
    countOmitted(timeline, span, 1)
    if (span.durationMs) addUnlistedTime(timeline, span, span.start, span.start + span.durationMs)
  }
  timeline.spans = [...chosen].sort((a, b) => a.id - b.id)
}
