// A leak that is slow, or that grows in steps a minute apart, shows only over many minutes.
import { pushBounded } from '../../util/bounded'
import {
  fitTrend,
  rateAfterStop,
  severityOf,
  type LeakAnalysis,
  type MemoryRecord,
  type Reading,
} from './leak-analysis'

const INTERVAL_SECONDS = 15
const LOOKBACK_SECONDS = 1200
const MAX_POINTS = LOOKBACK_SECONDS / INTERVAL_SECONDS
const MIN_SPAN_SECONDS = 75
const MIN_COLLECTIONS = 3
/** Compiled code and small caches add less than this. */
const MIN_RISE_BYTES = 20e6
/** A smaller rise between two readings is ordinary garbage, and says nothing about the rhythm of a leak. */
const MIN_STEP_BYTES = 500_000
/** Growth must have gone on for at least this long before now, to tell it from a single step. */
const MIN_RECENT_SECONDS = 60

/** Keeps the lowest reading of each interval, which has the least garbage. */
export function addToLongTerm(points: Reading[], reading: Reading): void {
  const last = points.at(-1)
  const intervalOf = ({ seconds }: Reading): number => Math.floor(seconds / INTERVAL_SECONDS)
  if (!last || intervalOf(last) !== intervalOf(reading)) pushBounded(points, reading, MAX_POINTS)
  else if (reading.bytes <= last.bytes) points[points.length - 1] = reading
}

/** Returns the rate at which retained memory has grown for minutes, unless it has stopped or fallen since. */
function longTermGrowth(recent: MemoryRecord, { readings, collections }: MemoryRecord): number | undefined {
  const now = recent.readings.at(-1)
  const points = collections.filter(
    ({ seconds }, index) =>
      now && (now.seconds - seconds <= LOOKBACK_SECONDS || index >= collections.length - MIN_COLLECTIONS),
  )
  const [first] = points
  const last = points.at(-1)
  if (!now || !first || !last || points.length < MIN_COLLECTIONS) return undefined
  const span = last.seconds - first.seconds
  const { slope, steady } = fitTrend(points, MIN_RISE_BYTES)
  if (!steady || span < MIN_SPAN_SECONDS) return undefined

  const seconds = Math.max(MIN_RECENT_SECONDS, span / 4)
  const since = [...readings, ...collections].filter((each) => each.seconds >= now.seconds - seconds)
  const isRising = now.bytes - Math.min(now.bytes, ...since.map(({ bytes }) => bytes)) > (slope * seconds) / 3
  const minStep = Math.max(slope / 2, MIN_STEP_BYTES)
  const hasStopped = [recent.readings, readings].some(
    (each) => rateAfterStop(each, slope, minStep) !== undefined,
  )
  return isRising && !hasStopped ? Math.round(slope) : undefined
}

/** Adds the long-term view to the verdict on the last minute. */
export function withLongTerm(
  verdict: LeakAnalysis,
  recent: MemoryRecord,
  longTerm: MemoryRecord,
): LeakAnalysis {
  const growth = verdict.heapGrowthSeverity === 'ok' ? longTermGrowth(recent, longTerm) : undefined
  if (growth === undefined) return verdict
  return { enoughData: true, heapGrowthBytesPerSec: growth, heapGrowthSeverity: severityOf(growth) }
}
