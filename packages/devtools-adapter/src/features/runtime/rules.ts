import type { FindingDraft } from '../../contracts/feature'
import { hotCode } from '../../reflection/hot-code'
import type { Sampler } from './sampler'

const BLOCKED_MS = 150
const BLOCK_MEMORY_MS = 60_000
const MAX_NAMED = 5

/**
 * Lists the requests and operations that took at least `ms` between two times, given in epoch milliseconds.
 */
export type FindSlowActivities = (ms: number, from: number, to: number) => string[]

function worstBlock(
  history: Sampler['history'],
  firstRequestAt: number,
  lasting: FindSlowActivities,
): { longest: number; running: string[] } | undefined {
  const since = Math.max(Date.now() - BLOCK_MEMORY_MS, firstRequestAt)
  const blocked = history
    .filter(
      ({ timestamp, ownPause, eventLoop }) => timestamp >= since && !ownPause && eventLoop.max >= BLOCKED_MS,
    )
    .sort((a, b) => b.eventLoop.max - a.eventLoop.max)
  for (const sample of blocked) {
    const longest = sample.eventLoop.max
    // The previous sample may have been taken right after the block, before the probe that measured it.
    const before = history[history.indexOf(sample) - 1]?.timestamp ?? 0
    const running = lasting(longest * 0.8, before - longest, sample.timestamp).slice(0, MAX_NAMED)
    // Loading the app blocks the loop too, but delays no request. One sample may cover both loading and the
    // first request. A dev server also compiles between requests.
    if ((before >= firstRequestAt && !hotCode()) || running.length > 0) return { longest, running }
  }
  return undefined
}

const describeGrowth = (bytesPerSecond: number): string =>
  bytesPerSecond >= 2e5
    ? `${(bytesPerSecond / 1e6).toFixed(1)} MB a second`
    : `${Math.round((bytesPerSecond * 3600) / 1e6)} MB an hour`

export function runtimeFindings(
  sampler: Sampler,
  firstRequestAt: number | undefined,
  lasting: FindSlowActivities,
): FindingDraft[] {
  const drafts: FindingDraft[] = []
  const block = worstBlock(sampler.history, firstRequestAt ?? Infinity, lasting)
  // Lambda freezes the process between requests, which looks like a block but delays no request.
  if (block && !process.env.AWS_LAMBDA_FUNCTION_NAME) {
    const { longest, running } = block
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
      message: `Memory that survives garbage collection grows by ${describeGrowth(heapGrowthBytesPerSec)}.`,
      fix: 'Unless a cache is still filling, use “Find the leak” on the Memory tab to see which functions keep the memory.',
    })
  }
  return drafts
}
