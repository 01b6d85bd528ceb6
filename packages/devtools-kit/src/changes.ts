import { formatCount, formatMs, formatQueryRange, isOperationKey } from './format'
import type { RunRecords, RecordTables } from './wire/run-records'
import type { Change, ChangesResponse } from './wire/runs'

export const COMPARED = ['figures', 'tally', 'start'] as const

export interface Comparable {
  id: string
  records: Pick<RecordTables, (typeof COMPARED)[number]>
}

type Figures = RunRecords['figures']
type Finding = Pick<Change, 'kind' | 'text' | 'worse'>

const MAX_CHANGES = 200
const MIN_SAMPLES = 8
/** Two samples of the same route differ this much in under 3 of 1,000 comparisons. */
const MIN_SCORE = 3
/** A process that has just started is slower for a while, whatever its code. */
const MIN_RATIO = 1.5
const MIN_DIFFERENCE_MS = 5

/** The Mann–Whitney score: how surely the durations of `now` rank above those of `before`. Ties only lower it. */
function rankScore(before: Figures, now: Figures): number {
  const [n, m] = [before.latency.count, now.latency.count]
  const bins = Object.keys({ ...before.bins, ...now.bins }).sort((a, b) => Number(a) - Number(b))
  let [below, wins] = [0, 0]
  for (const bin of bins) {
    wins += (now.bins[bin] ?? 0) * (below + (before.bins[bin] ?? 0) / 2)
    below += before.bins[bin] ?? 0
  }
  return (wins - (n * m) / 2) / Math.sqrt((n * m * (n + m + 1)) / 12)
}

const errorShare = ({ latency }: Figures): number =>
  (latency.serverErrors + latency.clientErrors) / latency.count

function inSpeed(before: Figures, now: Figures): Finding | undefined {
  const [a, b] = [before.latency, now.latency]
  const [low, high] = [Math.min(a.p50, b.p50), Math.max(a.p50, b.p50)]
  const slower = b.p50 > a.p50
  const holds =
    Math.min(a.count, b.count) >= MIN_SAMPLES &&
    !(a.streaming ?? b.streaming) &&
    // A refusal is quick, and says nothing of the route's own work.
    Math.abs(errorShare(before) - errorShare(now)) < 0.2 &&
    high >= Math.max(low * MIN_RATIO, low + MIN_DIFFERENCE_MS) &&
    rankScore(before, now) * (slower ? 1 : -1) >= MIN_SCORE
  if (!holds) return undefined
  const kind = slower ? 'slower' : 'faster'
  return { kind, text: `${kind}: p50 ${formatMs(a.p50)}, now ${formatMs(b.p50)}`, worse: slower || undefined }
}

function inFailures({ latency: a }: Figures, { latency: b }: Figures): Finding | undefined {
  if (a.serverErrors === 0 && b.serverErrors > 0) {
    const share = b.serverErrors < b.count ? ` ${formatCount(b.serverErrors)} of ${formatCount(b.count)}` : ''
    return { kind: 'fails', text: `now fails${share}`, worse: true }
  }
  const isFixed = a.serverErrors === a.count && b.serverErrors === 0 && b.clientErrors < b.count
  return isFixed ? { kind: 'fixed', text: 'no longer fails' } : undefined
}

function inQueries(before?: RunRecords['tally'], now?: RunRecords['tally']): Finding | undefined {
  if (!before || !now || (now.min <= before.max && now.max >= before.min)) return undefined
  const text = `${formatQueryRange(before)}, now ${formatQueryRange(now).replace(/ \w+$/, '')}`
  return { kind: 'queries', text, worse: now.min > before.max || undefined }
}

function ofFigures(now: Comparable, earlier: Comparable[]): Change[] {
  return [...now.records.figures].flatMap(([subject, figures]) => {
    // A restart or two may have passed without a call of this route.
    const run = earlier.find(({ records }) => records.figures.has(subject))
    if (!run || (!isOperationKey(subject) && /<(unmatched|truncated|unknown)>$/.test(subject))) return []
    const before = run.records.figures.get(subject)!
    // Requests that all failed or were refused have not run the route's queries.
    const hasWorked = errorShare(before) < 1 && errorShare(figures) < 1
    return [
      inFailures(before, figures),
      hasWorked ? inQueries(run.records.tally.get(subject), now.records.tally.get(subject)) : undefined,
      inSpeed(before, figures),
    ].flatMap((found) => (found ? { ...found, subject, since: run.id } : []))
  })
}

function ofStructure(kind: 'route' | 'provider', now: Comparable, earlier: Comparable[]): Change[] {
  const run = earlier.find(({ records }) => records.start.has(`${kind}s`))
  const [before, after] = [run, now].map((each) => each?.records.start.get(`${kind}s`))
  if (!run || !before || !after) return []
  const missing = (names: string[], from: Set<string>, text: string): Change[] =>
    names.filter((name) => !from.has(name)).map((subject) => ({ kind, subject, text, since: run.id }))
  return [...missing(after, new Set(before), 'added'), ...missing(before, new Set(after), 'gone')]
}

/** What differs from the runs before it, which come newest first. */
export function findChanges(now: Comparable, earlier: Comparable[]): ChangesResponse {
  const all = [
    ...ofFigures(now, earlier),
    ...ofStructure('route', now, earlier),
    ...ofStructure('provider', now, earlier),
  ].sort((a, b) => Number(b.worse ?? false) - Number(a.worse ?? false))
  return { changes: all.slice(0, MAX_CHANGES), truncated: all.length > MAX_CHANGES || undefined }
}
