import { DDSketch } from '@datadog/sketches-js'
import type { LatencySummary } from '@kickscope/kit/protocol'

/** 1% relative error. One bin per 2% step: under 1,500 bins from a microsecond to a month. */
export interface Sketch {
  // Spelled out, since the library's own types need a package that it does not declare.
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

export const createSketch = (): Sketch => new DDSketch({ relativeAccuracy: 0.01 })

/** The same for all sketches, so that a request takes one logarithm however many it goes into. */
export const binOf = (sketch: Sketch, ms: number): number => sketch.mapping.key(Math.max(ms, SHORTEST_MS))

export function addValue(sketch: Sketch, ms: number, bin: number): void {
  sketch.store.add(bin, 1)
  sketch.count++
  sketch.sum += ms
  if (ms < sketch.min) sketch.min = ms
  if (ms > sketch.max) sketch.max = ms
}

/** To the tenth of a microsecond, which keeps frames short. */
const round = (ms: number): number => Math.round(ms * 1e4) / 1e4

/** Nearest rank. The library rounds ranks down, which makes the faster of two requests their p99. */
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

/** A sketch as plain numbers. Sketches merge by adding these, `min` and `max` aside. */
export type SketchData = {
  min: number
  max: number
  sum: number
  /** Counts by bin. */
  bins: Record<string, number>
}

/** The bins of a nanosecond to some years lie well inside this. It bounds what damaged data can allocate. */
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

/** The library's own `merge` loses counts when the highest bin is number 0, which holds 1 ms. */
export function mergeSketch(into: Sketch, from: Sketch): void {
  forEachBin(from, (bin, count) => into.store.add(bin, count))
  addTotals(into, from)
}
