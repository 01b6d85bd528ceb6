import { line, toSeconds } from '../util/prometheus-text'
import { BUCKETS_MS, type StatusStats } from './route-stats'

const BOUNDS = [...BUCKETS_MS.map(toSeconds), '+Inf']

/** Renders one series of a Prometheus histogram, or an empty string if nothing was timed. */
export function histogramLines(name: string, labels: string, { totalMs, buckets }: StatusStats): string {
  if (!buckets.some(Boolean)) return ''
  let timed = 0
  const lines = buckets.map((inBucket, index) =>
    line(`${name}_bucket`, `${labels},le="${BOUNDS[index]}"`, (timed += inBucket)),
  )
  return (
    lines.join('') + line(`${name}_sum`, labels, toSeconds(totalMs)) + line(`${name}_count`, labels, timed)
  )
}
