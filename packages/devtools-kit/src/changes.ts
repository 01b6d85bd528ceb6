import { formatCount, formatMs, formatQueryRange, isOperationKey } from './format'
import type { COMPARED, RunRecords, RecordTables } from './wire/run-records'
import type { Change, ChangesResponse } from './wire/runs'

export interface Comparable {
  id: string
  records: Pick<RecordTables, (typeof COMPARED)[number]>
}

type StoredStats = RunRecords['figures']
type Difference = Pick<Change, 'kind' | 'text' | 'worse'>

const MAX_CHANGES = 200
const MIN_SAMPLES = 8
/** By chance alone, two samples of the same route reach this score in fewer than 3 of 1,000 comparisons. */
const MIN_SCORE = 3
/** The ratio is generous because any process is slower for a while after it starts. */
const MIN_RATIO = 1.5
const MIN_DIFFERENCE_MS = 5

/**
 * Returns the Mann–Whitney z-score, which says how surely the durations of `now` rank above those of
 * `before`. Ties only lower it.
 */
function rankScore(before: StoredStats, now: StoredStats): number {
  const n = before.latency.count
  const m = now.latency.count
  const bins = Object.keys({ ...before.bins, ...now.bins }).sort((a, b) => Number(a) - Number(b))
  let [below, wins] = [0, 0]
  for (const bin of bins) {
    wins += (now.bins[bin] ?? 0) * (below + (before.bins[bin] ?? 0) / 2)
    below += before.bins[bin] ?? 0
  }
  return (wins - (n * m) / 2) / Math.sqrt((n * m * (n + m + 1)) / 12)
}

const errorShare = ({ latency }: StoredStats): number =>
  (latency.serverErrors + latency.clientErrors) / latency.count

function compareSpeed(before: StoredStats, now: StoredStats): Difference | undefined {
  const a = before.latency
  const b = now.latency
  const low = Math.min(a.p50, b.p50)
  const high = Math.max(a.p50, b.p50)
  const slower = b.p50 > a.p50
  const isSignificant =
    Math.min(a.count, b.count) >= MIN_SAMPLES &&
    !(a.streaming ?? b.streaming) &&
    // Rejected requests are fast, so speeds are comparable only if the error rates are similar.
    Math.abs(errorShare(before) - errorShare(now)) < 0.2 &&
    high >= Math.max(low * MIN_RATIO, low + MIN_DIFFERENCE_MS) &&
    rankScore(before, now) * (slower ? 1 : -1) >= MIN_SCORE
  if (!isSignificant) return undefined
  const kind = slower ? 'slower' : 'faster'
  return { kind, text: `${kind}: p50 ${formatMs(a.p50)}, now ${formatMs(b.p50)}`, worse: slower || undefined }
}

function compareFailures({ latency: a }: StoredStats, { latency: b }: StoredStats): Difference | undefined {
  if (a.serverErrors === 0 && b.serverErrors > 0) {
    const share = b.serverErrors < b.count ? ` ${formatCount(b.serverErrors)} of ${formatCount(b.count)}` : ''
    return { kind: 'fails', text: `now fails${share}`, worse: true }
  }
  const isFixed = a.serverErrors === a.count && b.serverErrors === 0 && b.clientErrors < b.count
  return isFixed ? { kind: 'fixed', text: 'no longer fails' } : undefined
}

function compareQueries(before?: RunRecords['tally'], now?: RunRecords['tally']): Difference | undefined {
  if (!before || !now || (now.min <= before.max && now.max >= before.min)) return undefined
  const text = `${formatQueryRange(before)}, now ${formatQueryRange(now).replace(/ \w+$/, '')}`
  return { kind: 'queries', text, worse: now.min > before.max || undefined }
}

/** Checks whether compaction has dropped some routes of a run, which its total count then shows. */
export function lacksRoutes({ records }: Comparable): boolean {
  let counted = 0
  for (const [key, { latency }] of records.figures) if (!isOperationKey(key)) counted += latency.count
  return counted < (records.metrics.get('')?.requests ?? 0)
}

/** Query counts are comparable only if the same libraries are missing from both. */
const unrecordedIn = ({ records }: Comparable): string => records.start.get('unrecorded')?.join() ?? ''

function statsChanges(now: Comparable, earlier: Comparable[]): Change[] {
  // A run that lacks routes may have had any of them, so the runs before it are no baseline.
  const incomplete = earlier.findIndex(lacksRoutes)
  const baselines = incomplete === -1 ? earlier : earlier.slice(0, incomplete + 1)
  return [...now.records.figures].flatMap(([subject, stats]) => {
    // The route may not have been called in the last run or two, so this finds the latest run that has it.
    const run = baselines.find(({ records }) => records.figures.has(subject))
    if (!run || (!isOperationKey(subject) && /<(unmatched|truncated|unknown)>$/.test(subject))) return []
    const before = run.records.figures.get(subject)!
    // If every request failed or was rejected, the route's queries may never have run.
    const hasSuccesses = errorShare(before) < 1 && errorShare(stats) < 1
    return [
      compareFailures(before, stats),
      hasSuccesses && unrecordedIn(run) === unrecordedIn(now)
        ? compareQueries(run.records.tally.get(subject), now.records.tally.get(subject))
        : undefined,
      compareSpeed(before, stats),
    ].flatMap((difference) => (difference ? { ...difference, subject, since: run.id } : []))
  })
}

function structureChanges(kind: 'route' | 'provider', now: Comparable, earlier: Comparable[]): Change[] {
  const run = earlier.find(({ records }) => records.start.has(`${kind}s`))
  const [before, after] = [run, now].map((each) => each?.records.start.get(`${kind}s`))
  if (!run || !before || !after) return []
  const missing = (names: string[], from: Set<string>, text: string): Change[] =>
    names.filter((name) => !from.has(name)).map((subject) => ({ kind, subject, text, since: run.id }))
  return [...missing(after, new Set(before), 'added'), ...missing(before, new Set(after), 'gone')]
}

/** Lists how a run differs from the earlier runs, which must be ordered newest first. */
export function findChanges(now: Comparable, earlier: Comparable[]): ChangesResponse {
  const all = [
    ...statsChanges(now, earlier),
    ...structureChanges('route', now, earlier),
    ...structureChanges('provider', now, earlier),
  ].sort((a, b) => Number(b.worse ?? false) - Number(a.worse ?? false))
  return { changes: all.slice(0, MAX_CHANGES), truncated: all.length > MAX_CHANGES || undefined }
}
