import * as sketches from '@datadog/sketches-js'
import type { LatencySummary } from '@kickscope/kit/protocol'

/**
 * A DDSketch estimates percentiles with 1% relative error. It has one bin per 2% step, so fewer than 1,500
 * bins cover a microsecond to a month.
 */
export interface Sketch {
  // The type is written out here because the library's own types import a package that it does not declare.
  count: number
  sum: number
  min: number
  max: number
  store: {
    count: number
    bins: number[]
    offset: number
    minKey: number
    maxKey: number
    add(bin: number, count: number): void
  }
  mapping: { key(ms: number): number }
  getValueAtQuantile(quantile: number): number
}

const SHORTEST_MS = 1e-6

export const createSketch = (): Sketch => new sketches.DDSketch({ relativeAccuracy: 0.01 })

/**
 * Returns a duration's bin. It is the same in every sketch, so one logarithm serves all that count a request.
 */
export const binOf = (sketch: Sketch, ms: number): number => sketch.mapping.key(Math.max(ms, SHORTEST_MS))

export function addValue(sketch: Sketch, ms: number, bin: number): void {
  sketch.store.add(bin, 1)
  sketch.count++
  sketch.sum += ms
  if (ms < sketch.min) sketch.min = ms
  if (ms > sketch.max) sketch.max = ms
}

/** Rounds to a tenth of a microsecond, which keeps stream frames short. */
const round = (ms: number): number => Math.round(ms * 1e4) / 1e4

/**
 * Returns the nearest-rank percentile. The library rounds ranks down, which would make the faster of two
 * requests their p99.
 */
export function percentile(sketch: Sketch, fraction: number): number {
  const rank = Math.ceil(fraction * sketch.count - 1e-9)
  if (rank >= sketch.count) return round(sketch.max)
  const estimate = sketch.getValueAtQuantile((rank - 0.5) / (sketch.count - 1))
  return round(Math.min(Math.max(estimate, sketch.min), sketch.max))
}

/** The sketch must hold at least one value. */
export function summarize(sketch: Sketch): LatencySummary {
  return {
    count: sketch.count,
    totalMs: round(sketch.sum),
    minMs: round(sketch.min),
    maxMs: round(sketch.max),
    p50: percentile(sketch, 0.5),
    p95: percentile(sketch, 0.95),
    p99: percentile(sketch, 0.99),
  }
}

/**
 * This is a sketch in serialisable form. To merge two, add their sums and bins and compare `min` and `max`.
 */
export type SketchData = {
  min: number
  max: number
  sum: number
  /** Maps a bin's number to its count. */
  bins: Record<string, number>
}

/**
 * Durations from a nanosecond to years fall well inside this range. It limits what corrupt data can allocate.
 */
const MAX_BIN = 2000

function forEachBin({ store }: Sketch, visit: (bin: number, count: number) => void): void {
  for (let bin = store.minKey; bin <= store.maxKey; bin++) {
    const count = store.bins[bin - store.offset]
    if (count) visit(bin, count)
  }
}

/** The sketch must hold at least one value. */
export function toSketchData(sketch: Sketch): SketchData {
  const bins: SketchData['bins'] = {}
  forEachBin(sketch, (bin, count) => (bins[bin] = count))
  return { min: sketch.min, max: sketch.max, sum: sketch.sum, bins }
}

function addTotals(sketch: Sketch, { min, max, sum }: Omit<SketchData, 'bins'>): void {
  sketch.count = sketch.store.count
  sketch.sum += sum
  sketch.min = Math.min(sketch.min, min)
  sketch.max = Math.max(sketch.max, max)
}

export function addToSketch(sketch: Sketch, data: SketchData): void {
  for (const [name, count] of Object.entries(data.bins)) {
    const bin = Number(name)
    if (!Number.isInteger(bin) || Math.abs(bin) > MAX_BIN) throw new Error(`a sketch has a bin "${name}"`)
    sketch.store.add(bin, count)
  }
  addTotals(sketch, data)
}

/** Replaces the library's `merge`, which loses counts when the highest bin is number 0, the bin for 1 ms. */
export function mergeSketch(into: Sketch, from: Sketch): void {
  forEachBin(from, (bin, count) => into.store.add(bin, count))
  addTotals(into, from)
}
