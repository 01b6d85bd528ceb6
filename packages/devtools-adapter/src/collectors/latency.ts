import { DDSketch } from '@datadog/sketches-js'
import type { LatencySummary } from '@kickscope/kit/protocol'

/** 1% relative error. One bin per 2% step: under 1,500 bins from a microsecond to a month. */
export type Sketch = DDSketch

export const createSketch = (): Sketch => new DDSketch({ relativeAccuracy: 0.01 })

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
