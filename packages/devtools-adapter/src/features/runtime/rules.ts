import type { Draft } from '../../contracts/feature'
import type { Sampler } from './sampler'

const BLOCKED_MS = 150
const BLOCK_MEMORY_MS = 60_000
const MAX_NAMED = 5

/** The requests and operations that lasted `ms` or more within a span, in epoch milliseconds. */
export type Lasting = (ms: number, from: number, to: number) => string[]

export function runtimeFindings(
  sampler: Sampler,
  firstRequestAt: number | undefined,
  lasting: Lasting,
): Draft[] {
  const drafts: Draft[] = []
  // Loading the app blocks the loop too, and keeps no request waiting.
  const since = Math.max(Date.now() - BLOCK_MEMORY_MS, firstRequestAt ?? Infinity)
  const [worst] = sampler.history
    .filter(({ timestamp, ownPause }) => timestamp >= since && !ownPause)
    .sort((a, b) => b.eventLoop.max - a.eventLoop.max)
  const longest = worst?.eventLoop.max ?? 0
  // Lambda freezes the process between requests, which looks the same and keeps none waiting.
  if (worst && longest >= BLOCKED_MS && !process.env.AWS_LAMBDA_FUNCTION_NAME) {
    // The sample before may have been taken right after the block, ahead of the probe that measured it.
    const before = sampler.history[sampler.history.indexOf(worst) - 1]?.timestamp ?? 0
    const running = lasting(longest * 0.8, before - longest, worst.timestamp).slice(0, MAX_NAMED)
    drafts.push({
      rule: 'event-loop-blocked',
      severity: 'warning',
      message: `The event loop was blocked for ${Math.round(longest)} ms in the last minute, and every request had to wait.${running.length > 0 ? ` Running then: ${running.join(', ')}.` : ''}`,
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
