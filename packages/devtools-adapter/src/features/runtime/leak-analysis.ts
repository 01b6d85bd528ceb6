import { HEAP_GROWTH_LIMITS, type MemoryHealth } from '@kickscope/kit/protocol'

/** Measures long-lived memory at one moment: the old generation, plus buffers outside the heap. */
export interface Reading {
  /** The time is on a monotonic clock. */
  seconds: number
  bytes: number
}

export interface MemoryRecord {
  /**
   * These are taken about once a second. They include garbage, so each is only an upper bound on retained
   * memory.
   */
  readings: Reading[]
  /** These are taken right after full collections, so they measure retained memory. */
  collections: Reading[]
}

export type LeakAnalysis = Pick<MemoryHealth, 'enoughData' | 'heapGrowthBytesPerSec' | 'heapGrowthSeverity'>

/** The slope is in bytes per second. A steady trend stands out from the scatter around it. */
interface Trend {
  slope: number
  steady: boolean
}

export const CEILING_SECONDS = 30
const LOOKBACK_SECONDS = 60
const MIN_SPAN_SECONDS = 20
/** A trend counts when its rise is this many times the scatter around it. */
const RISE_OVER_SCATTER = 6
/** An app that has just started gains a few megabytes of compiled code and connections. */
const MIN_RISE_BYTES = 5e6
/** Growth has stopped after this long at the least, and only if this many pauses have shown its rhythm. */
const MIN_STOP_SECONDS = 8
const MIN_PAUSES = 4

const median = (values: number[]): number => values.toSorted((a, b) => a - b)[values.length >> 1] ?? 0

/** Returns an upper bound on the recent growth rate. */
function recentCeiling({ readings, collections }: MemoryRecord): number | undefined {
  const last = readings.at(-1)
  const first = last && readings.findLast(({ seconds }) => last.seconds - seconds >= CEILING_SECONDS)
  if (!last || !first) return undefined
  const since = [...readings, ...collections].filter(({ seconds }) => seconds >= first.seconds)
  return (last.bytes - Math.min(...since.map(({ bytes }) => bytes))) / (last.seconds - first.seconds)
}

/**
 * Returns the present growth rate if memory has stopped rising at `slope`, as it does once a cache is full.
 * Memory grows in steps, so a pause counts only if it is much longer than the usual one between them.
 */
export function rateAfterStop(readings: Reading[], slope: number, minStep = slope / 2): number | undefined {
  const steps = readings.filter(
    ({ bytes }, index) => index > 0 && bytes - readings[index - 1]!.bytes > minStep,
  )
  const pauses = steps.slice(1).map(({ seconds }, index) => seconds - steps[index]!.seconds)
  const lastStep = steps.at(-1)
  const last = readings.at(-1)
  if (!last || !lastStep || pauses.length < MIN_PAUSES) return undefined
  const pause = last.seconds - lastStep.seconds
  const rate = Math.max(0, last.bytes - lastStep.bytes) / pause
  return pause >= Math.max(MIN_STOP_SECONDS, 3 * median(pauses)) && rate < slope / 10 ? rate : undefined
}

/** Returns the median slope between points (Theil–Sen), which a single outlier does not move. */
export function fitTrend(points: Reading[], minRiseBytes: number): Trend {
  const slope = median(
    points.flatMap((from, index) =>
      points
        .slice(index + 1)
        .filter((to) => to.seconds - from.seconds >= MIN_SPAN_SECONDS / 2)
        .map((to) => (to.bytes - from.bytes) / (to.seconds - from.seconds)),
    ),
  )
  const offsets = points.map(({ seconds, bytes }) => bytes - slope * seconds)
  const centre = median(offsets)
  const scatter = offsets.reduce((sum, offset) => sum + Math.abs(offset - centre), 0) / offsets.length
  const span = points.at(-1)!.seconds - points[0]!.seconds
  return { slope, steady: slope * span > Math.max(minRiseBytes, RISE_OVER_SCATTER * scatter) }
}

function retainedTrend(collections: Reading[]): Trend | undefined {
  const last = collections.at(-1)
  if (!last) return undefined
  const farEnough = collections.findLastIndex(({ seconds }) => last.seconds - seconds >= MIN_SPAN_SECONDS)
  if (farEnough === -1) return undefined
  const points = collections.filter(
    ({ seconds }, index) => index >= farEnough || last.seconds - seconds <= LOOKBACK_SECONDS,
  )
  return fitTrend(points, MIN_RISE_BYTES)
}

export const severityOf = (growth: number): 'warn' | 'critical' =>
  growth >= HEAP_GROWTH_LIMITS.critical ? 'critical' : 'warn'

export function analyzeLeak(record: MemoryRecord): LeakAnalysis {
  const ceiling = recentCeiling(record)
  const trend = retainedTrend(record.collections)
  const newest = record.collections.at(-1)?.seconds ?? -Infinity
  const isStale = (record.readings.at(-1)?.seconds ?? 0) - newest > LOOKBACK_SECONDS
  // No recent collection has shown whether any growth is garbage or retained memory.
  const unexplained = !trend || (isStale && trend.slope < HEAP_GROWTH_LIMITS.warn)
  if (ceiling === undefined || (unexplained && ceiling >= HEAP_GROWTH_LIMITS.warn)) {
    return { enoughData: false, heapGrowthSeverity: 'ok' }
  }
  const stoppedAt = unexplained
    ? undefined
    : (rateAfterStop(record.readings, trend.slope) ?? rateAfterStop(record.collections, trend.slope))
  const growth = Math.round(unexplained ? ceiling : Math.min(stoppedAt ?? ceiling, ceiling, trend.slope))
  const flagged = trend?.steady && stoppedAt === undefined && growth >= HEAP_GROWTH_LIMITS.warn
  return {
    enoughData: true,
    heapGrowthBytesPerSec: growth,
    heapGrowthSeverity: flagged ? severityOf(growth) : 'ok',
  }
}
