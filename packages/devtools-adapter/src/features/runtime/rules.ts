import type { Draft } from '../../contracts/feature'
import type { Sampler } from './sampler'

const BLOCKED_MS = 150
const BLOCK_MEMORY_MS = 60_000

export function runtimeFindings(sampler: Sampler, firstRequestAt: number | undefined): Draft[] {
  const drafts: Draft[] = []
  // Loading the app blocks the loop too, and keeps no request waiting.
  const since = Math.max(Date.now() - BLOCK_MEMORY_MS, firstRequestAt ?? Infinity)
  const longest = sampler.history.reduce(
    (max, { timestamp, ownPause, eventLoop }) =>
      timestamp >= since && !ownPause ? Math.max(max, eventLoop.max) : max,
    0,
  )
  // Lambda freezes the process between requests, which looks the same and keeps none waiting.
  if (longest >= BLOCKED_MS && !process.env.AWS_LAMBDA_FUNCTION_NAME) {
    drafts.push({
      rule: 'event-loop-blocked',
      severity: 'warning',
      message: `The event loop was blocked for ${Math.round(longest)} ms in the last minute, and every request had to wait.`,
      fix: 'Record a CPU profile to find the function, then split its work or move it to a worker.',
    })
  }
  const { heapGrowthSeverity, heapGrowthBytesPerSec = 0 } = sampler.health()
  if (heapGrowthSeverity !== 'ok') {
    drafts.push({
      rule: 'memory-growth',
      severity: heapGrowthSeverity === 'critical' ? 'error' : 'warning',
      message: `Memory that survives garbage collection grows by ${(heapGrowthBytesPerSec / 1e6).toFixed(1)} MB a second.`,
      fix: 'Unless a cache is still filling, compare two heap snapshots taken a minute apart.',
    })
  }
  return drafts
}
